title: "Arena: regression with outliers"
notes: >-
  Every solver has its default options, and its sparsity or weight from the same cross-validation, on the same
  folds and equally many candidates. Times are of the final solve.
seed: 8
trials: 20
problem: {generator: robust_regression, m: 120, n: 240, s: 6, correlation: 0.5, noise: cauchy}
sweep: {corrupted: [0.3, 0.6, 1]}
penalty: {name: zero_norm_surrogate, lam: &lam {rule: cv, folds: 4, count: 8}}
solvers:
  - {name: auto, label: auto, penalty: {name: cardinality, s: *lam}}
  - {name: pmmsn, label: PMMSN}
  - {name: admm, label: ADMM}
  - {name: admm, label: ADMM separate, weights: separate}
  - {name: apg, label: APG}
  - {name: pmmsn, label: PMMSN l1, penalty: &l1 {name: l1, lam: *lam}}
  - {name: sklearn_quantile, label: sklearn quantile, penalty: *l1}
metrics: [reerr, fdr, nz]
scales:
  laptop: {trials: 2}
  smoke: {trials: 2, problem: {m: 30, n: 12, s: 2}, sweep: {corrupted: 0.3}, labels: [PMMSN l1, sklearn quantile]}
report:
  tables:
    - {title: Ranking, kind: ranking, metric: reerr}
    - {metrics: [reerr, fdr, nz], rows: solver}
  figures: {title: Error against time, kind: tradeoff, metric: reerr, front: true}
