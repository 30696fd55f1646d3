title: Test error and step length by iteration on Diabetes
source: HAFAM, Figure 5
notes: The test set is the end of the file, as the published tables need. The folds are drawn once, and trials differ in their start.
seed: 1
trials: 100
problem: {generator: dataset, data: diabetes, preprocess: unit_length, split: ordered, scale_on: all}
sweep: {test_fraction: [0.2, 0.3]}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, seed: 1}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}, x0: normal}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}, x0: normal}
  - {name: admm_p, label: ADMM_p, x0: normal}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 10, 20, 30], shrinkage: cumulative_but_one, tau: 0.1, x0: normal}
metrics: [tmse, nonzeros]
trace: [tmse, relative_change]
scales:
  laptop: {trials: 20}
  smoke: {trials: 1, penalty: {name: l1_over_l2, lam: 1e-3}, labels: [ADMM_p, HAFAM T=5]}
report:
  emphasis: [HAFAM T=30]
  figures:
    - title: Figure 5, test error
      kind: convergence
      metric: tmse
      statistic: mean
      first: 8
      log_x: true
      groups: {Rivals: [L1, L1/2, ADMM_p], Other T: [HAFAM T=5, HAFAM T=10, HAFAM T=20]}
      note: L1/2 can cycle until ADMM raises its weight β. The spikes are HAFAM's cuts before its Newton steps.
    - {title: "Figure 5, step length", kind: convergence, metric: relative_change, statistic: mean, log_x: true}
unprinted:
  - setting: the weight that its folds chose
    search: {penalty: {lam: {from: 1e-5, to: 0.1, count: 17, log: true}}}
    trials: 2
claims:
  - metric: tmse
    order: [ADMM_p, [L1, L1/2]]
  - {metric: tmse, order: [HAFAM T=30, [L1, L1/2, ADMM_p]], at: {test_fraction: 0.2}}
  - {metric: tmse, order: [HAFAM T=5, [L1, L1/2]], at: {test_fraction: 0.3}}
