title: How much of ADMM_p's final support is known when HAFAM would switch
source: HAFAM, Figure 4
notes: The patience T changes only when the switch would come, so one solve serves all four values.
seed: 1
trials: 50
problem: {generator: gaussian_cs, n: 1024, correlation: 0.8, unit_columns: false, signal: dynamic_range}
sweep:
  m: {from: 16, to: 256, step: 16}
  s: {from: 1, to: 16}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers: {name: admm_p, label: ADMM_p, other_patiences: [[5, 10, 20, 30]]}
metrics:
  - {name: iacc_switch, patience: 5, label: iacc_switch_5, title: IAcc at T=5}
  - {name: iacc_switch, patience: 10, label: iacc_switch_10, title: IAcc at T=10}
  - {name: iacc_switch, patience: 20, label: iacc_switch_20, title: IAcc at T=20}
  - {name: iacc_switch, patience: 30, label: iacc_switch_30, title: IAcc at T=30}
scales:
  laptop: {trials: 2}
  smoke: {trials: 2, problem: {n: 128}, sweep: {m: [32, 48], s: [1, 2]}}
report:
  figures:
    - {title: Figure 4, kind: heatmap, x: s, y: m, metrics: [iacc_switch_5, iacc_switch_10, iacc_switch_20, iacc_switch_30]}
claims:
  - text: &text The mean at every point is from 0.98 to 1
    metric: iacc_switch_5
    at_least: 0.975
    differs:
      - cause: &cause Where m is too small for recovery, ADMM_p is still shedding entries at its iteration cap, long after the switch
        evidence: &evidence At T = 5 the mean is 0.998 over the runs that converge, and 0.939 over those that reach the cap. The printed β with no warm start does worse, with 0.83 at m = 48 and s = 13
        cells:
          - {solver: ADMM_p, at: {m: 16, s: 3}, ours: 0.9624}
          - {solver: ADMM_p, at: {m: 16, s: 4}, ours: 0.9596}
          - {solver: ADMM_p, at: {m: 16, s: 5}, ours: 0.9608}
          - {solver: ADMM_p, at: {m: 16, s: 6}, ours: 0.9596}
          - {solver: ADMM_p, at: {m: 16, s: 7}, ours: 0.9617}
          - {solver: ADMM_p, at: {m: 16, s: 8}, ours: 0.9594}
          - {solver: ADMM_p, at: {m: 16, s: 9}, ours: 0.9615}
          - {solver: ADMM_p, at: {m: 16, s: 10}, ours: 0.9628}
          - {solver: ADMM_p, at: {m: 16, s: 11}, ours: 0.9615}
          - {solver: ADMM_p, at: {m: 16, s: 12}, ours: 0.9593}
          - {solver: ADMM_p, at: {m: 16, s: 13}, ours: 0.96}
          - {solver: ADMM_p, at: {m: 16, s: 14}, ours: 0.959}
          - {solver: ADMM_p, at: {m: 16, s: 15}, ours: 0.9593}
          - {solver: ADMM_p, at: {m: 16, s: 16}, ours: 0.9616}
          - {solver: ADMM_p, at: {m: 32, s: 6}, ours: 0.9445}
          - {solver: ADMM_p, at: {m: 32, s: 7}, ours: 0.938}
          - {solver: ADMM_p, at: {m: 32, s: 8}, ours: 0.9373}
          - {solver: ADMM_p, at: {m: 32, s: 9}, ours: 0.9369}
          - {solver: ADMM_p, at: {m: 32, s: 10}, ours: 0.9329}
          - {solver: ADMM_p, at: {m: 32, s: 11}, ours: 0.9346}
          - {solver: ADMM_p, at: {m: 32, s: 12}, ours: 0.9337}
          - {solver: ADMM_p, at: {m: 32, s: 13}, ours: 0.9323}
          - {solver: ADMM_p, at: {m: 32, s: 14}, ours: 0.9342}
          - {solver: ADMM_p, at: {m: 32, s: 15}, ours: 0.9323}
          - {solver: ADMM_p, at: {m: 32, s: 16}, ours: 0.9346}
          - {solver: ADMM_p, at: {m: 48, s: 9}, ours: 0.9412}
          - {solver: ADMM_p, at: {m: 48, s: 10}, ours: 0.9273}
          - {solver: ADMM_p, at: {m: 48, s: 11}, ours: 0.9218}
          - {solver: ADMM_p, at: {m: 48, s: 12}, ours: 0.9185}
          - {solver: ADMM_p, at: {m: 48, s: 13}, ours: 0.9147}
          - {solver: ADMM_p, at: {m: 48, s: 14}, ours: 0.9134}
          - {solver: ADMM_p, at: {m: 48, s: 15}, ours: 0.9151}
          - {solver: ADMM_p, at: {m: 48, s: 16}, ours: 0.9128}
          - {solver: ADMM_p, at: {m: 64, s: 12}, ours: 0.9417}
          - {solver: ADMM_p, at: {m: 64, s: 13}, ours: 0.9241}
          - {solver: ADMM_p, at: {m: 64, s: 14}, ours: 0.9184}
          - {solver: ADMM_p, at: {m: 64, s: 15}, ours: 0.9105}
          - {solver: ADMM_p, at: {m: 64, s: 16}, ours: 0.9045}
  - text: *text
    metric: iacc_switch_10
    at_least: 0.975
    differs:
      - cause: *cause
        evidence: *evidence
        cells:
          - {solver: ADMM_p, at: {m: 16, s: 4}, ours: 0.9639}
          - {solver: ADMM_p, at: {m: 16, s: 5}, ours: 0.9638}
          - {solver: ADMM_p, at: {m: 16, s: 6}, ours: 0.9635}
          - {solver: ADMM_p, at: {m: 16, s: 13}, ours: 0.9637}
          - {solver: ADMM_p, at: {m: 16, s: 14}, ours: 0.9635}
          - {solver: ADMM_p, at: {m: 16, s: 15}, ours: 0.9634}
          - {solver: ADMM_p, at: {m: 32, s: 6}, ours: 0.9563}
          - {solver: ADMM_p, at: {m: 32, s: 7}, ours: 0.9479}
          - {solver: ADMM_p, at: {m: 32, s: 8}, ours: 0.9463}
          - {solver: ADMM_p, at: {m: 32, s: 9}, ours: 0.9453}
          - {solver: ADMM_p, at: {m: 32, s: 10}, ours: 0.9419}
          - {solver: ADMM_p, at: {m: 32, s: 11}, ours: 0.9439}
          - {solver: ADMM_p, at: {m: 32, s: 12}, ours: 0.9413}
          - {solver: ADMM_p, at: {m: 32, s: 13}, ours: 0.9448}
          - {solver: ADMM_p, at: {m: 32, s: 14}, ours: 0.9456}
          - {solver: ADMM_p, at: {m: 32, s: 15}, ours: 0.9421}
          - {solver: ADMM_p, at: {m: 32, s: 16}, ours: 0.9431}
          - {solver: ADMM_p, at: {m: 48, s: 10}, ours: 0.9456}
          - {solver: ADMM_p, at: {m: 48, s: 11}, ours: 0.9425}
          - {solver: ADMM_p, at: {m: 48, s: 12}, ours: 0.9373}
          - {solver: ADMM_p, at: {m: 48, s: 13}, ours: 0.9329}
          - {solver: ADMM_p, at: {m: 48, s: 14}, ours: 0.933}
          - {solver: ADMM_p, at: {m: 48, s: 15}, ours: 0.9333}
          - {solver: ADMM_p, at: {m: 48, s: 16}, ours: 0.9311}
          - {solver: ADMM_p, at: {m: 64, s: 15}, ours: 0.9389}
          - {solver: ADMM_p, at: {m: 64, s: 16}, ours: 0.9363}
  - text: *text
    metric: iacc_switch_20
    at_least: 0.975
    differs:
      - cause: *cause
        evidence: *evidence
        trials: 42
        cells:
          - {solver: ADMM_p, at: {m: 32, s: 10}, ours: 0.9578}
          - {solver: ADMM_p, at: {m: 32, s: 11}, ours: 0.9592}
          - {solver: ADMM_p, at: {m: 32, s: 12}, ours: 0.9576}
          - {solver: ADMM_p, at: {m: 32, s: 13}, ours: 0.9598}
          - {solver: ADMM_p, at: {m: 32, s: 14}, ours: 0.9624}
          - {solver: ADMM_p, at: {m: 32, s: 15}, ours: 0.9577}
          - {solver: ADMM_p, at: {m: 32, s: 16}, ours: 0.9597}
  - text: *text
    metric: iacc_switch_30
    at_least: 0.975
