title: Logistic regression with the l½ penalty on real data
source: IReNA, Table 3
notes: >-
  Rounding alone can change the local minimum that a run finds. Each trial therefore shortens the first step
  of IReNA and HpgSRN by a random factor between 1 and 2, and the table shows the range. EPIRL1 is a
  reconstruction. An objective is held to 0.1% of the published one, on either side, and the zeros to 6
  points: about the spread between local minima.
seed: 1
trials: 10
problem: {generator: dataset, reduction: sum}
cases:
  - {data: a9a, $m: 32561}
  - {data: w8a, $m: 49749}
  - {data: gisette, $m: 6000}
  - {data: real_sim, $m: 72309}
  - {data: rcv1, $m: 20242}
  - {data: news20, $m: 19996}
penalty: {name: lq, q: 1/2, lam: 1}
solvers:
  - {name: irena, label: IReNA-RQP, jitter: true, tolerance: 1e-6}
  - {name: irena, label: IReNA-TR, subproblem: trust_region, jitter: true, tolerance: 1e-6}
  - {name: hpgsrn, label: HpgSRN, first_step: 1, jitter: true, tolerance: 1e-3}
  # The authors' program takes the step 1e4 on the mean loss, and this loss is a sum.
  - {name: pcsnp, label: PCSNP, step: 1e4/$m, decrease: 4e-6, tolerance: 1e-6}
  - {name: epirl1, label: EPIRL1}
metrics: [objective, zeros, r_opt]
scales:
  smoke: {trials: 8, cases: [{data: heart, $m: 270}]}
report:
  emphasis: [IReNA-RQP]
  tables:
    - {title: Table 3, metrics: [objective, zeros, r_opt, seconds], statistic: range, published: true}
  figures:
    - {title: Time, kind: bars, metric: seconds}
unprinted:
  - setting: all that decides its local minimum
    solvers: [IReNA-RQP, IReNA-TR]
    at: {data: [a9a, w8a]}
    metrics: [objective, zeros]
    search: {first_step: {from: 1e-3, to: 1000, count: 7, log: true}}
    trials: 3
  - setting: the step of PCSNP
    solvers: [PCSNP]
    at: {data: [a9a, w8a]}
    metrics: [objective, zeros]
    search: {step: {from: 1e-3, to: 100, count: 11, log: true}}
    trials: 1
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - metric: objective
    tolerance: 0.1%
    values:
      IReNA-RQP: [10579.4, 5873.8, 176.4, 7121.6, 2554.6, 4034.5]
      IReNA-TR: [10588.5, 5876.9, 176.2, 7123.3, 2558.9, 3989.7]
      HpgSRN: [10583.3, 5856.5, 177.0, 7262.3, 2578.4, 4171.3]
      PCSNP: [10599.8, 5870.9, 182.3, 7445.8, 2652.9, 4682.0]
      EPIRL1: [10570.5, 5865.1, 178.3, 7152.7, 2562.9, 3983.6]
  - metric: zeros
    tolerance: 6
    values:
      IReNA-RQP: [45.53, 37.00, 97.06, 93.63, 99.10, 99.97]
      IReNA-TR: [46.34, 37.00, 97.06, 93.63, 99.08, 99.97]
      HpgSRN: [53.01, 37.00, 96.92, 94.47, 99.21, 99.97]
      PCSNP: [53.66, 37.67, 97.14, 95.02, 99.26, 99.98]
      EPIRL1: [39.02, 38.00, 97.02, 93.78, 99.13, 99.97]
  - {metric: r_opt, solvers: [IReNA-RQP, IReNA-TR], at: &small {data: [a9a, w8a]}, at_most: 1e-4}
  - {metric: seconds, order: [[IReNA-RQP, IReNA-TR], EPIRL1], at: *small, headline: &first On a9a and w8a it is faster than EPIRL1 and PCSNP}
  - headline: It is faster there than HpgSRN, the rival Newton method
    metric: seconds
    order: [[IReNA-RQP, IReNA-TR], HpgSRN]
    at: *small
  - {metric: seconds, order: [[IReNA-RQP, IReNA-TR], PCSNP], at: *small, pooled: true, headline: *first}
  - {metric: seconds, order: [IReNA-RQP, [HpgSRN, PCSNP, EPIRL1]], at: {data: [gisette, real_sim, rcv1, news20]}}
