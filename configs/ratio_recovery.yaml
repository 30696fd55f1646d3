title: Recovery by l1 over l2 from correlated Gaussian and oversampled DCT matrices
source: HAFAM, Table I
notes: >-
  The weight β and the length of the l1 warm start are the solvers' defaults, chosen from the data. The text has
  β = 0.015 and gives no start. From zero, ADMM_p then recovers few signals; that setting runs too. Table I is one draw.
seed: 1
trials: 10
problem: {m: 256, n: 2048, s: 12, signal: dynamic_range}
cases:
  - {generator: gaussian_cs, correlation: 0.8, unit_columns: false}
  - {generator: odct_cs, F: 10}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 10, 20, 30]}
  - {name: admm_p, label: ADMM_p as printed, beta: 0.015, warm_start: 0}
metrics: [success, reerr, objective, kkt, switch_iteration, iacc_switch]
trace: [reerr, kkt]
scales:
  smoke: {trials: 5, problem: {m: 64, n: 256, s: 5}, labels: [ADMM_p, HAFAM T=5]}
report:
  emphasis: [HAFAM T=5]
  tables:
    - {title: Table I, metrics: [success, reerr, seconds, objective, kkt, switch_iteration, iterations, iacc_switch], at: {generator: gaussian_cs}}
    - {title: Oversampled DCT, metrics: [success, reerr, seconds, kkt, switch_iteration, iterations], at: {generator: odct_cs}}
  figures:
    - {title: Figure 1, kind: trace, log_x: true}
unprinted:
  - setting: its start
    solvers: [ADMM_p as printed]
    at: &gaussian {generator: gaussian_cs}
    search: {warm_start: [50, 100, 200, 400, 1000]}
    trials: 6
  - {setting: the one random problem of Table I or its start, at: *gaussian, metrics: [iterations, switch_iteration]}
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  # How the signal is drawn was inferred from this value.
  - {metric: objective, at: *gaussian, paper_trials: 1, solvers: [ADMM_p, HAFAM T=5], value: 2.99e-4, fitted: true}
  - {metric: reerr, at: *gaussian, solvers: &hafam [HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30], at_most: 1e-7}
  - {metric: kkt, at: *gaussian, solvers: *hafam, at_most: 1e-11}
  - {metric: kkt, at: *gaussian, solver: ADMM_p, value: 4.55e-4, paper_trials: 1}
  - metric: iterations
    at: *gaussian
    paper_trials: 1
    values: {ADMM_p: 190, HAFAM T=5: 30, HAFAM T=10: 35, HAFAM T=20: 44, HAFAM T=30: 55}
  - metric: switch_iteration
    at: *gaussian
    paper_trials: 1
    values: {HAFAM T=5: 21, HAFAM T=10: 26, HAFAM T=20: 36, HAFAM T=30: 46}
  - {metric: iacc_switch, at: *gaussian, solver: ADMM_p, value: 1.00}
  - {metric: success, at: *gaussian, solver: ADMM_p as printed, at_least: 0.9, text: ADMM_p recovers the signal with the printed β}
  - {metric: seconds, order: [*hafam, ADMM_p], pooled: true,
     headline: &newton "Its Newton phase ends sooner than ADMM_p alone, and nearer to a stationary point"}
  - {source: Figure 1, metric: kkt, order: [*hafam, ADMM_p], pooled: true, headline: *newton}
