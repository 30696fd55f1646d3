title: Diabetes at fixed weights
source: HAFAM, Table III
notes: >-
  The paper prints no weights, and its cross-validation curve is so flat that the folds decide them. These were set by hand,
  so this shows that the models can give the published errors, not that tuning would, and gives no verdict. HAFAM does at every
  weight tried from 1e-4 to 7e-4; at ADMM_p's 1.5e-3 it gives 1.120e-3 for T up to 20.
problem: {generator: dataset, data: diabetes, preprocess: unit_length, split: ordered, scale_on: all}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: 1e-4}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: 1e-5}}
  - {name: admm_p, label: ADMM_p, penalty: {name: l1_over_l2, lam: 1.5e-3}}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 30], shrinkage: cumulative, tau: 0.1}
  - {name: hafam, label: "HAFAM T={patience}", patience: [10, 20], shrinkage: cumulative, tau: 0.15}
metrics: [tmse, nonzeros]
scales:
  smoke: {}
report:
  emphasis: [HAFAM T=30]
  tables: {metrics: [tmse, nonzeros], published: true}
  figures: {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1}
claims:
  - {metric: tmse, solver: ADMM_p, value: 1.110e-3, fitted: true}
  - {metric: nonzeros, solver: ADMM_p, value: 8, fitted: true}
  - metric: tmse
    fitted: true
    values: {L1: 1.110e-3, L1/2: 1.110e-3, HAFAM T=5: 1.106e-3, HAFAM T=10: 1.106e-3, HAFAM T=20: 1.106e-3, HAFAM T=30: 1.102e-3}
