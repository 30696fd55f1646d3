title: Sparse quantile regression with unequal spread
notes: >-
  The PMMSN paper describes the check loss but never runs it. Here one column sets the spread of the noise, so it belongs in
  every quantile but the median. The last column is an intercept, left unpenalised. Coverage should be tau.
seed: 1
trials: 20
problem:
  generator: robust_regression
  m: 2000
  n: 500
  signal: fixed
  correlation: 0.5
  corrupted: 1
  heteroscedastic: true
  bias: true
  test_rows: 5000
sweep: {tau: {from: 0.1, to: 0.9, step: 0.1}}
solvers:
  - {name: pmmsn, label: SCAD surrogate, penalty: {name: zero_norm_surrogate, lam: pivotal}, unpenalised: -1}
  - {name: pmmsn, label: L1, penalty: {name: l1, lam: pivotal}, unpenalised: -1}
metrics: [test_loss, coverage, l2err, nz]
scales:
  smoke: {trials: 1, problem: {m: 300, n: 30, test_rows: 300}, sweep: {tau: [0.1, 0.5, 0.9]}}
report:
  tables:
    - {title: Held-out check loss and coverage, metrics: [test_loss, coverage, l2err, nz], rows: point}
  figures:
    - {title: Quantile fits, metrics: [coverage, test_loss, l2err], x: tau}
