title: How much of ADMM_p's final support is known when HAFAM would switch
source: HAFAM, Figure 4
seed: 1
trials: 50
problem: {generator: gaussian_cs, n: 1024, correlation: 0.8, unit_columns: false, signal: dynamic_range}
sweep:
  m: {from: 16, to: 256, step: 16}
  s: {from: 1, to: 16}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers: {name: admm_p, label: "ADMM_p T={patience}", patience: [5, 10, 20, 30]}
metrics: iacc_switch
scales:
  laptop: {trials: 2}
  smoke: {trials: 2, problem: {n: 128}, sweep: {m: [32, 48], s: [1, 2]}, labels: ADMM_p T=5}
report:
  figures:
    - {title: Figure 4, kind: heatmap, x: s, y: m}
claims:
  - text: The mean at every point is from 0.98 to 1
    metric: iacc_switch
    at_least: 0.975
    differs:
      - cause: Where m is too small for recovery, ADMM_p is still shedding entries at its iteration cap, long after the switch
        trials: 6
        cells: {solver: ADMM_p T=5, at: {m: 48, s: 16}, ours: 0.9123}
