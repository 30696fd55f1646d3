title: Test error on real data, squared loss, zero start
source: HAFAM, Table III
notes: >-
  The text has a random split. The printed values fit the last fifth of each file as the test set, with all rows scaled
  together, and a cut that spares one more entry than the text's. Prostate, Servo and Energy fit only roughly, so their
  split or scaling is unknown. Each τ is the paper's. The printed deviations imply one weight for all trials, so the folds
  are drawn once. From a zero start all trials are then alike, and one is run.
seed: 1
trials: 1
problem: {generator: dataset, loss: least_squares, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.10, $tau10: 0.15, $tau20: 0.15, $tau30: 0.10}
  - {data: prostate, preprocess: standardise, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.08, $tau10: 0.08, $tau20: 0.08, $tau30: 0.08}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.08, $tau10: 0.08, $tau20: 0.08, $tau30: 0.08}
  - {data: mpg, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.10, $tau30: 0.10}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: energy, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.08, $tau30: 0.08}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.02, $tau10: 0.02, $tau20: 0.02, $tau30: 0.02}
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
    - {title: Table III, metrics: [tmse], published: true, rows: point}
    - {title: Sparsity and time, metrics: [nonzeros, seconds], statistic: {nonzeros: mean}, rows: point, published: true}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros, statistic: mean}
unprinted:
  - {setting: how it split and coded this data set, at: {data: [prostate, servo, energy]}}
  - setting: the weight that its folds chose
    at: {data: [diabetes, pyrim, mpg, space_ga, skillcraft_last]}
    search: {penalty: {lam: {from: 1e-6, to: 1, count: 49, log: true}}}
  - setting: β or the weight
    solvers: [L1/2, ADMM_p, HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30]
    at: {data: [diabetes, mpg, space_ga, skillcraft_last]}
    search: {penalty: {lam: {from: 1e-6, to: 0.1, count: 16, log: true}}, beta: [0.01, 0.1, 1]}
  # On Pyrim, a change of the weight by a fifth already gives another support.
  - setting: β or the weight
    solvers: [L1/2, ADMM_p, HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30]
    at: {data: pyrim}
    search: {penalty: {lam: {from: 1e-6, to: 0.1, count: 61, log: true}}, beta: [0.01, 0.1, 1]}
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
    at: {data: [diabetes, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.110e-3, 9.542e-1, 2.516e-3, 6.634e-1, 1.003e-3, 1.436e-4, 1.156e-4, 2.294e-4]
      L1/2: [1.110e-3, 8.423e-1, 2.455e-3, 6.632e-1, 1.003e-3, 1.430e-4, 1.149e-4, 2.299e-4]
      HAFAM T=5: [1.106e-3, 7.680e-1, 2.398e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=10: [1.106e-3, 7.680e-1, 2.309e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=20: [1.106e-3, 7.680e-1, 2.309e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=30: [1.102e-3, 7.680e-1, 2.309e-3, 6.357e-1, 9.768e-4, 1.419e-4, 1.141e-4, 2.269e-4]
  # The split and the scaling were inferred from these values.
  - metric: tmse
    fitted: true
    over: *sets
    values:
      ADMM_p: [1.110e-3, 7.579e-1, 2.450e-3, 6.631e-1, 1.003e-3, 1.455e-4, 1.156e-4, 2.279e-4]
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [10.00, 5.00, 19.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      L1/2: [10.00, 3.00, 19.00, 18.00, 7.00, 5.00, 7.00, 7.00]
      ADMM_p: [8.00, 6.00, 19.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      HAFAM T=5: [7.00, 3.00, 15.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=10: [7.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=20: [7.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=30: [6.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
