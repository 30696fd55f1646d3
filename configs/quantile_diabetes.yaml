title: Sparse quantile regression on Diabetes
notes: Random splits of 354 and 88 rows, standardised on the training part. The intercept is unpenalised. Coverage should be tau.
seed: 1
trials: 100
problem: {generator: dataset, data: diabetes, loss: quantile, preprocess: standardise, bias: true, split: random}
sweep: {tau: {from: 0.1, to: 0.9, step: 0.1}}
solvers:
  - {name: pmmsn, label: SCAD surrogate, penalty: {name: zero_norm_surrogate, lam: pivotal}, unpenalised: -1}
  - {name: pmmsn, label: L1, penalty: {name: l1, lam: pivotal}, unpenalised: -1}
  - {name: pmmsn, label: No penalty, penalty: {name: l1, lam: 0}}
metrics: [test_loss, coverage, nz]
scales:
  smoke: {trials: 1, sweep: {tau: [0.1, 0.5, 0.9]}}
report:
  tables:
    - {title: Held-out check loss and coverage, metrics: [test_loss, coverage, nz], rows: point}
  figures:
    - {title: Quantile fits, metrics: [coverage, test_loss, nz], x: tau}
