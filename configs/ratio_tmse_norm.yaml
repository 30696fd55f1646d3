title: Test error on real data, residual norm, zero start
source: HAFAM, Table V
notes: >-
  The text has a random split. The printed values fit the last fifth of each file as the test set, with all rows scaled
  together, and a cut that spares one more entry than the text's. Prostate, Servo and Energy fit only roughly, so their
  split or scaling is unknown. Each τ is the paper's. The printed deviations imply one weight for all trials, so the folds
  are drawn once. From a zero start all trials are then alike, and one is run.
seed: 1
trials: 1
problem: {generator: dataset, loss: residual_norm, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: prostate, preprocess: standardise, $tau5: 0.10, $tau10: 0.20, $tau20: 0.30, $tau30: 0.30}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.05, $tau10: 0.05, $tau20: 0.08, $tau30: 0.08}
  - {data: mpg, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: energy, preprocess: unit_length, $tau5: 0.12, $tau10: 0.12, $tau20: 0.12, $tau30: 0.12}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, seed: 1}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}}
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: HAFAM T=5, patience: 5, shrinkage: cumulative_but_one, tau: $tau5}
  - {name: hafam, label: HAFAM T=10, patience: 10, shrinkage: cumulative_but_one, tau: $tau10}
  - {name: hafam, label: HAFAM T=20, patience: 20, shrinkage: cumulative_but_one, tau: $tau20}
  - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative_but_one, tau: $tau30}
metrics: [tmse, nonzeros, lam]
scales:
  smoke:
    trials: 2
    cases: {data: diabetes, preprocess: unit_length, $tau30: 0.1}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: 1e-3}}
      - {name: admm_p, label: ADMM_p}
      - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative_but_one, tau: $tau30}
    penalty: {name: l1_over_l2, lam: {rule: cv, folds: 3, count: 4}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Table V, metrics: [tmse], published: true, rows: point}
    - {title: Sparsity and time, metrics: [nonzeros, seconds], statistic: {nonzeros: mean}, rows: point, published: true}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros, statistic: mean}
unprinted:
  - {setting: how it split and coded this data set, at: {data: [prostate, servo, energy]}}
  - setting: the weight that its folds chose
    at: &known {data: [diabetes, pyrim, mpg, space_ga, skillcraft_last]}
    search: {penalty: {lam: {from: 1e-6, to: 1, count: 49, log: true}}}
  - setting: β or the weight
    solvers: [L1/2, ADMM_p, HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30]
    at: *known
    search: {penalty: {lam: {from: 1e-6, to: 0.1, count: 16, log: true}}, beta: [0.01, 0.1, 1]}
claims:
  # The data sets on which the paper's own table has HAFAM ahead of that rival.
  - metric: tmse
    order: [HAFAM T=30, L1]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
  - metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
  - metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, servo, energy, skillcraft_last]}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.125e-3, 8.046e-1, 2.520e-3, 6.653e-1, 1.078e-3, 1.865e-4, 1.277e-4, 2.293e-4]
      L1/2: [1.129e-3, 8.407e-1, 2.550e-3, 6.630e-1, 1.057e-3, 1.454e-4, 1.240e-4, 2.296e-4]
      ADMM_p: [1.125e-3, 7.659e-1, 2.465e-3, 6.633e-1, 1.022e-3, 1.448e-4, 1.158e-4, 2.278e-4]
      HAFAM T=5: [1.122e-3, 7.679e-1, 2.870e-3, 6.622e-1, 1.082e-3, 1.640e-4, 1.166e-4, 2.276e-4]
      HAFAM T=10: [1.132e-3, 7.679e-1, 2.429e-3, 6.736e-1, 1.020e-3, 1.443e-4, 1.166e-4, 2.278e-4]
      HAFAM T=20: [1.122e-3, 7.679e-1, 2.429e-3, 6.640e-1, 1.020e-3, 1.448e-4, 1.154e-4, 2.278e-4]
      HAFAM T=30: [1.122e-3, 7.679e-1, 2.429e-3, 6.529e-1, 1.022e-3, 1.448e-4, 1.154e-4, 2.276e-4]
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [8.00, 7.00, 21.00, 19.00, 4.00, 3.00, 4.00, 8.00]
      L1/2: [7.00, 5.00, 17.00, 18.00, 3.00, 6.00, 4.00, 8.00]
      ADMM_p: [7.00, 2.00, 18.00, 18.00, 4.00, 6.00, 6.00, 8.00]
      HAFAM T=5: [6.00, 3.00, 13.00, 15.00, 2.00, 5.00, 4.00, 6.00]
      HAFAM T=10: [6.00, 3.00, 15.00, 13.00, 3.00, 5.00, 4.00, 6.00]
      HAFAM T=20: [6.00, 3.00, 15.00, 13.00, 3.00, 6.00, 4.00, 6.00]
      HAFAM T=30: [6.00, 3.00, 15.00, 13.00, 4.00, 6.00, 4.00, 6.00]
