title: Logistic regression with the exponent 0.3 on real data
source: IReNA, Table 4
notes: >-
  Each trial shortens the first step by a random factor between 1 and 2, to sample the local minima. An
  objective is held to 0.1% of the published one, on either side.
seed: 1
trials: 10
problem: {generator: dataset, reduction: sum}
sweep: {data: [a9a, w8a, gisette, real_sim, rcv1, news20]}
penalty: {name: lq, q: 0.3, lam: 1}
solvers:
  - {name: irena, label: IReNA-RQP, jitter: true, tolerance: 1e-6}
  - {name: hpgsrn, label: HpgSRN, first_step: 1, jitter: true, tolerance: 1e-3}
metrics: [objective, zeros, r_opt]
scales:
  smoke: {trials: 1, sweep: {data: heart}}
report:
  emphasis: [IReNA-RQP]
  tables:
    - {title: Table 4, metrics: [objective, zeros, r_opt, seconds], statistic: range, published: true}
  figures:
    - {title: Time, kind: bars, metric: seconds}
unprinted:
  - setting: all that decides its local minimum
    solvers: [IReNA-RQP]
    at: {data: [a9a, w8a]}
    metrics: [objective, zeros]
    search: {first_step: {from: 1e-3, to: 1000, count: 7, log: true}}
    trials: 3
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - metric: objective
    tolerance: 0.1%
    values:
      IReNA-RQP: [10596.93, 5825.87, 165.18, 5669.32, 1933.62, 3019.06]
      HpgSRN: [10595.47, 5802.88, 186.27, 6099.26, 2078.87, 3696.13]
  - {metric: r_opt, solver: IReNA-RQP, at: &small {data: [a9a, w8a]}, at_most: 1e-4}
  - metric: seconds
    order: [IReNA-RQP, HpgSRN]
    at: *small
  - {metric: seconds, order: [IReNA-RQP, HpgSRN], at: {data: [gisette, real_sim, rcv1, news20]}}
