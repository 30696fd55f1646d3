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
unprinted:
  - setting: β or the weight for this figure
    search: {penalty: {lam: [1e-4, 1e-2, 1]}, beta: [1e-3, 0.015]}
    trials: 2
claims:
  - text: &text The mean at every point is from 0.98 to 1
    metric: iacc_switch_5
    at_least: 0.975
  - text: *text
    metric: iacc_switch_10
    at_least: 0.975
  - text: *text
    metric: iacc_switch_20
    at_least: 0.975
  - text: *text
    metric: iacc_switch_30
    at_least: 0.975
