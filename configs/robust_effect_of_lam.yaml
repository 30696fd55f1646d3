title: Robust regression against the penalty's weight, with Cauchy noise
source: PMMSN, Figure 1 (right)
notes: >-
  Example 5. The paper prints no numbers for this figure. The solvers are compared trial by trial, since a mean over our weights would be
  decided by the largest ones, where all fail. From a weight of 0.3 on, APG's mean error is below PMMSN's.
seed: 1
trials: 10
problem:
  generator: robust_regression
  m: 200
  n: 1000
  signal: fixed
  correlation: 0.8
  noise: cauchy
  corrupted: 0.5
  noise_ratio: 1/3
sweep: {$lam: [0.01, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]}
penalty: {name: zero_norm_surrogate, lam: $lam}
solvers:
  - {name: pmmsn, label: PMMSN}
  - {name: admm, label: ADMM}
  - {name: admm, label: ADMM separate, weights: separate}
  - {name: apg, label: APG, smoothing: 1.5}
metrics: [l2err, exact, nz]
scales:
  smoke: {trials: 4, max_trials: {APG: 1}, problem: {m: 80, n: 100}, sweep: {$lam: [0.1, 0.3]}, labels: [PMMSN, APG]}
report:
  emphasis: [PMMSN]
  figures:
    - {title: Figure 1 (right), metrics: [l2err, exact], x: $lam, log_y: false}
claims:
  - {metric: l2err, statistic: median, trend: decreasing, over: $lam, at: {$lam: [0.01, 0.05, 0.1]}, text: The error first falls as the weight grows}
  - {metric: l2err, statistic: median, trend: increasing, over: $lam, at: {$lam: [0.2, 0.3, 0.4, 0.5]}, text: The error then rises again}
  - {metric: l2err, statistic: median, order: [PMMSN, APG], pooled: true}
  - metric: l2err
    statistic: median
    order: [ADMM, APG]
    pooled: true
    differs:
      - cause: With one weight β = 1 for both constraints, ADMM often ends at its iteration cap
        evidence: It converges in 83 of 240 trials, and with separate weights in 236
        trials: 30
        cells: {solver: ADMM, against: APG, ours: 1.201}
