title: Recovery of non-negative signals by l1 over l2
notes: >-
  The HAFAM paper states ADMM_p and HAFAM for non-negative signals too, marked with a plus, but runs neither. This is the
  setting of its Figure 2, with a signal that has no negative entry.
seed: 1
trials: 20
problem: {generator: gaussian_cs, m: 64, n: 1024, correlation: 0.8, unit_columns: false, signal: dynamic_range, nonnegative: true}
sweep: {s: {from: 4, to: 20, step: 2}}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: ADMM_p}
  - {name: admm_p, label: ADMM_p+, penalty: &positive {name: l1_over_l2, lam: 1e-4, nonnegative: true}}
  - {name: hafam, label: HAFAM T=30, patience: 30}
  - {name: hafam, label: HAFAM+ T=30, patience: 30, penalty: *positive}
metrics: [success, reerr]
scales:
  smoke: {trials: 2, problem: {m: 32, n: 128}, sweep: {s: [3, 6]}}
report:
  emphasis: [ADMM_p+]
  tables:
    - {title: Success rates, metric: success, rows: solver}
  figures:
    - {title: Success rates, metric: success}
