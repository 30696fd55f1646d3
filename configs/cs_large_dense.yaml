title: Exact recovery with a large dense matrix
source: GPNP, Table 4
notes: >-
  The text's "0.25% n" means m = n/4. These errors reflect rounding and stopping rules, so they are compared by order of
  magnitude. At n = 30000 the matrix takes 1.8 GB.
seed: 1
trials: 20
problem: {generator: gaussian_cs, m: n/4, s: n/20}
sweep: {n: [10000, 20000, 30000]}
solvers:
  - {name: gpnp, label: GPNP}
  - {name: gp, label: GP}
  - {name: sp, label: SP}
  - {name: omp, label: OMP}
  - {name: aiht, label: AIHT}
  - {name: niht, label: NIHT}
  - {name: cosamp, label: CoSaMP}
  - {name: alps, label: ALPS}
  - {name: fhtp, label: FHTP}
  - {name: grasp, label: GraSP}
  - {name: yall1, label: YALL1, max_iterations: 1000}
  - {name: l1magic, label: L1Magic}
  - {name: spgl1, label: SPGL1, max_iterations: 1000}
  - {name: gpsr, label: GPSR, max_iterations: 1000}
  - {name: amp, label: AMP}
  - {name: irl1, label: IRL1}
  - {name: dcl1l2, label: DCL1L2, weight: 1e-6, delta: 1e-5}
  - {name: irlslq, label: IRLSLq}
  - {name: samp, label: SAMP}
metrics: [reerr]
scales:
  laptop: {trials: 2, sweep: {n: [10000]}}
  smoke: {trials: 2, sweep: {n: [400]}}
report:
  emphasis: [GPNP]
  tables:
    - {title: Table 4, metrics: [reerr, seconds], statistic: mean, rows: solver, published: true}
  figures:
    - {title: Error against time, kind: tradeoff, metric: reerr, statistic: mean, at: {n: 10000}, note: At n = 10000.}
unprinted:
  - setting: what the programs of L1Magic and SPGL1 measure against their tolerance
    solvers: [L1Magic, SPGL1]
    at: {n: 10000}
    metrics: [reerr]
    search: {tolerance: [1e-4, 1e-3, 1e-2]}
    trials: 2
  - {setting: what the programs of L1Magic and SPGL1 measure against their tolerance, solvers: [L1Magic, SPGL1], at: {n: [20000, 30000]}, metrics: [reerr]}
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - metric: reerr
    statistic: mean
    factor: 10
    values:
      GP: [2.03e-04, 8.93e-05, 7.83e-05]
      SP: [1.09e-15, 1.57e-15, 1.86e-15]
      OMP: [1.39e-04, 7.15e-05, 6.61e-05]
      GraSP: [1.87e-15, 2.36e-15, 8.65e-15]
      AIHT: [8.86e-09, 9.18e-09, 1.04e-08]
      NIHT: [3.13e-08, 3.16e-08, 3.09e-08]
      CoSaMP: [4.98e-15, 7.01e-15, 8.64e-15]
      ALPS: [9.59e-09, 1.28e-08, 1.11e-08]
      FHTP: [8.93e-09, 1.13e-08, 9.90e-09]
      GPNP: [1.23e-15, 1.72e-15, 1.99e-15]
      YALL1: [3.42e-06, 3.58e-06, 3.68e-06]
      L1Magic: [1.12e-05, 1.74e-05, 1.85e-05]
      SPGL1: [9.68e-04, 2.62e-05, 1.39e-05]
      GPSR: [7.14e-03, 7.15e-03, 7.57e-03]
      IRL1: [9.21e-06, 1.07e-05, 1.03e-05]
      DCL1L2: [3.11e-05, 3.14e-05, 3.29e-05]
      IRLSLq: [4.91e-06, 2.01e-05, 2.77e-05]
      AMP: [1.88e-06, 1.92e-06, 1.96e-06]
      SAMP: [3.23e-15, 4.05e-15, 4.62e-15]
  - headline: &fastest On large problems it is the fastest
    metric: seconds
    order: [GPNP, [GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]]
  - {metric: seconds, order: [GPNP, [YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]], headline: *fastest}
  - metric: seconds
    ratio: [GPNP, OMP]
    at: {n: 10000}
    value: 0.024
    factor: 2
