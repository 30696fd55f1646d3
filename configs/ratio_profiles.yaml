title: Performance profiles of ADMM_p and HAFAM on 90 problems
source: HAFAM, Figure 2
seed: 1
trials: 1
problem: {m: 64, n: 1024, signal: dynamic_range, decades: 2}
cases:
  - {generator: gaussian_cs, correlation: 0.7, unit_columns: false}
  - {generator: gaussian_cs, correlation: 0.8, unit_columns: false}
  - {generator: gaussian_cs, correlation: 0.9, unit_columns: false}
  - {generator: odct_cs, F: 5}
  - {generator: odct_cs, F: 10}
  - {generator: odct_cs, F: 15}
sweep: {s: {from: 4, to: 32, step: 2}}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 10, 20, 30]}
metrics: [kkt, reerr]
scales:
  smoke: {problem: {n: 256, s: 3}, labels: [ADMM_p, HAFAM T=5]}
report:
  emphasis: [HAFAM T=5, HAFAM T=30]
  tables:
    - {kind: ranking, metric: kkt}
    - {kind: ranking, metric: seconds}
  figures:
    - {title: Figure 2, kind: profile, metrics: [kkt, seconds]}
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {metric: kkt, order: [HAFAM T=30, ADMM_p], pooled: true}
  - metric: kkt
    order: [HAFAM T=30, [HAFAM T=5, HAFAM T=10, HAFAM T=20]]
    pooled: true
  - {metric: seconds, order: [HAFAM T=5, [ADMM_p, HAFAM T=20, HAFAM T=30]], pooled: true}
