title: Recovery by l1 over l2 from correlated Gaussian and oversampled DCT matrices
source: HAFAM, Table I
notes: >-
  The weight β and the length of the l1 warm start are the solvers' defaults, chosen from the data. The text has
  β = 0.015 and no warm start, with which ADMM_p recovers few signals; that setting runs too. Table I is one draw.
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
claims:
  - {metric: objective, at: {generator: gaussian_cs}, paper_trials: 1, solvers: [ADMM_p, HAFAM T=5], value: 2.99e-4}
  - {metric: reerr, at: &gaussian {generator: gaussian_cs}, solvers: &hafam [HAFAM T=5, HAFAM T=10, HAFAM T=20, HAFAM T=30], at_most: 1e-7}
  - {metric: kkt, at: *gaussian, solvers: *hafam, at_most: 1e-11}
  - {metric: kkt, at: *gaussian, solver: ADMM_p, value: 4.55e-4, paper_trials: 1}
  - metric: iterations
    at: *gaussian
    solver: ADMM_p
    value: 190
    paper_trials: 1
    differs:
      - cause: The count follows our β and our warm start; the paper states no warm start
        evidence: From our warm start, the printed β takes a median of 401 iterations and switches at 248, in 30 trials
        trials: 100
        cells: {solver: ADMM_p, at: {generator: gaussian_cs}, ours: 264}
  - metric: switch_iteration
    at: *gaussian
    solver: HAFAM T=5
    value: 21
    paper_trials: 1
    differs:
      - cause: The count follows our β and our warm start; the paper states no warm start
        evidence: From our warm start, the printed β takes a median of 401 iterations and switches at 248, in 30 trials
        trials: 100
        cells: {solver: HAFAM T=5, at: {generator: gaussian_cs}, ours: 26}
  - {metric: iacc_switch, at: *gaussian, solver: ADMM_p, value: 1.00}
  - metric: success
    at: *gaussian
    solver: ADMM_p as printed
    at_least: 0.9
    headline: "The settings as printed, with no warm start, recover the signal"
    differs:
      - cause: Without an l1 warm start, the prox cuts too little at β = 0.015 to thin out x in 2000 iterations
        evidence: With the warm start and our β, ADMM_p recovers all 100 of the same signals
        trials: 100
        cells: {solver: ADMM_p as printed, at: {generator: gaussian_cs}, ours: 0.11}
  - {metric: seconds, order: [*hafam, ADMM_p], pooled: true,
     headline: &newton "Its Newton phase ends sooner than ADMM_p alone, and nearer to a stationary point"}
  - {source: Figure 1, metric: kkt, order: [*hafam, ADMM_p], pooled: true, headline: *newton}
