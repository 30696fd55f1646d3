title: Robust regression as more rows are corrupted
source: PMMSN, Figure 1 (left)
notes: Example 4. The paper's axis, the sparsity rate, is 1 minus the corrupted share; it prints no numbers for this figure.
seed: 1
trials: 10
problem: {generator: robust_regression, m: 200, n: 1000, signal: fixed, correlation: 0.8, noise_scale: sqrt(2)}
sweep: {corrupted: {from: 0.1, to: 1, step: 0.1}}
penalty: {name: zero_norm_surrogate, lam: {rule: pmmsn, scale: 0.5}}
solvers:
  - {name: pmmsn, label: PMMSN}
  - {name: admm, label: ADMM}
  - {name: admm, label: ADMM separate, weights: separate}
  - {name: apg, label: APG, smoothing: 1.5}
metrics: [l2err, exact, nz]
scales:
  smoke: {trials: 4, max_trials: {APG: 1}, problem: {m: 80, n: 100}, sweep: {corrupted: [0.1, 0.9]}, labels: [PMMSN, APG]}
report:
  emphasis: [PMMSN]
  figures:
    - {title: Figure 1 (left), metrics: [l2err, exact], x: corrupted, log_y: false}
claims:
  - {metric: l2err, statistic: median, trend: increasing, over: corrupted}
  - metric: l2err
    ratio: [APG, PMMSN]
    at: {corrupted: [0.8, 0.9, 1]}
    value: 1
    factor: 1.5
    pooled: true
    text: The errors are comparable where the noise is dense
  - {metric: l2err, ratio: [ADMM, PMMSN], at: {corrupted: [0.8, 0.9, 1]}, value: 1, factor: 1.5, pooled: true}
