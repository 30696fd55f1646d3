title: Test error on real data, residual norm, random start
source: HAFAM, Table IV
notes: >-
  The text has a random split. The printed values fit the last fifth of each file as the test set, with all rows scaled
  together, and a cut that spares one more entry than the text's. Prostate, Servo and Energy fit only roughly, so their
  split or scaling is unknown. Each τ is the paper's. The printed deviations imply one weight for all trials, so the folds
  are drawn once, and trials differ in their start.
seed: 1
trials: 100
problem: {generator: dataset, loss: residual_norm, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: prostate, preprocess: standardise, $tau5: 0.10, $tau10: 0.20, $tau20: 0.30, $tau30: 0.30}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: mpg, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: energy, preprocess: unit_length, $tau5: 0.12, $tau10: 0.12, $tau20: 0.12, $tau30: 0.12}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, seed: 1}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}, x0: normal}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}, x0: normal}
  - {name: admm_p, label: ADMM_p, x0: normal}
  - {name: hafam, label: HAFAM T=5, patience: 5, shrinkage: cumulative_but_one, tau: $tau5, x0: normal}
  - {name: hafam, label: HAFAM T=10, patience: 10, shrinkage: cumulative_but_one, tau: $tau10, x0: normal}
  - {name: hafam, label: HAFAM T=20, patience: 20, shrinkage: cumulative_but_one, tau: $tau20, x0: normal}
  - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative_but_one, tau: $tau30, x0: normal}
metrics: [tmse, nonzeros, lam]
scales:
  laptop: {trials: 10}
  smoke:
    trials: 2
    cases: {data: diabetes, preprocess: unit_length, $tau30: 0.1}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: 1e-3}, x0: normal}
      - {name: admm_p, label: ADMM_p, x0: normal}
      - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative_but_one, tau: $tau30, x0: normal}
    penalty: {name: l1_over_l2, lam: {rule: cv, folds: 3, count: 4}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Table IV, metrics: [tmse], published: true, rows: point}
    - {title: Sparsity and time, metrics: [nonzeros, seconds], statistic: {nonzeros: mean}, rows: point, published: true}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros, statistic: mean}
unprinted:
  - {setting: how it split and coded this data set, at: {data: [prostate, servo, energy]}}
  - setting: the weight that its folds chose
    at: &known {data: [diabetes, pyrim, mpg, space_ga, skillcraft_last]}
    search: {penalty: {lam: {from: 1e-6, to: 1, count: 49, log: true}}}
    trials: 3
  - setting: β or the weight
    solvers: [L1/2, ADMM_p, HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30]
    at: *known
    search: {penalty: {lam: {from: 1e-6, to: 0.1, count: 16, log: true}}, beta: [0.01, 0.1, 1]}
    trials: 3
claims:
  # The data sets on which the paper's own table has HAFAM ahead of that rival.
  - metric: tmse
    order: [HAFAM T=30, L1]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
  - metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, mpg, space_ga, energy, skillcraft_last]}
  - metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, energy, skillcraft_last]}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.125e-3, 8.046e-1, 2.515e-3, 6.719e-1, 1.078e-3, 1.865e-4, 1.277e-4, 2.293e-4]
      L1/2: [1.127e-3, 8.078e-1, 2.698e-3, 6.631e-1, 1.038e-3, 1.453e-4, 1.240e-4, 2.297e-4]
      ADMM_p: [1.129e-3, 7.659e-1, 2.465e-3, 6.631e-1, 1.022e-3, 1.448e-4, 1.159e-4, 2.278e-4]
      HAFAM T=5: [1.155e-3, 7.699e-1, 2.550e-3, 6.632e-1, 1.100e-3, 1.454e-4, 1.210e-4, 2.338e-4]
      HAFAM T=10: [1.135e-3, 7.679e-1, 2.471e-3, 6.630e-1, 1.139e-3, 1.446e-4, 1.200e-4, 2.283e-4]
      HAFAM T=20: [1.118e-3, 7.679e-1, 2.428e-3, 6.631e-1, 1.020e-3, 1.447e-4, 1.179e-4, 2.283e-4]
      HAFAM T=30: [1.117e-3, 7.679e-1, 2.428e-3, 6.632e-1, 1.022e-3, 1.448e-4, 1.155e-4, 2.275e-4]
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [8.00, 7.00, 19.00, 19.00, 4.00, 3.00, 4.00, 8.00]
      L1/2: [7.11, 4.23, 16.87, 18.47, 2.95, 6.00, 4.00, 7.19]
      ADMM_p: [7.22, 2.00, 18.00, 17.94, 4.00, 6.00, 6.83, 8.00]
      HAFAM T=5: [6.50, 3.00, 14.45, 17.51, 3.38, 5.73, 4.92, 8.64]
      HAFAM T=10: [5.99, 3.00, 15.66, 17.42, 3.00, 5.63, 4.16, 7.21]
      HAFAM T=20: [6.08, 3.00, 15.51, 17.48, 3.40, 5.72, 4.00, 6.65]
      HAFAM T=30: [6.06, 3.00, 15.21, 17.39, 3.96, 6.00, 4.00, 6.43]
