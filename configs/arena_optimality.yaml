title: "Arena: how far each solver is from the proved optimum"
notes: >-
  The signal is weak and the columns are much alike, so the best support is hard to find. Every solver has its default options,
  and the local methods for the l0 penalty follow a path of weights. Most greedy methods and the other packages take no ridge,
  so they run only where there is none. The basis-pursuit solvers and SAMP are absent, since they look for an exact fit.
  A proof ends at a gap of about 1e-6, so no gap is smaller. Each trial on real data draws 70% of the rows anew.
seed: 23
trials: 50
problem: {generator: correlated_features}
cases:
  - {$family: tall, m: 90, n: 36, s: 7, correlation: 0.9, snr: 0.7, $size: 7, $price: 0.005}
  - {$family: equicorrelated, m: 200, n: 42, s: 6, covariance: equicorrelated, correlation: 0.6, snr: 0.6, $size: 6, $price: 0.003}
  - {$family: wide, m: 80, n: 160, s: 5, correlation: 0.85, snr: 0.8, ridge: 0.12, $size: 5, $price: 0.016}
  - {$family: two classes, m: 150, n: 80, s: 5, correlation: 0.9, snr: 0.8, ridge: 0.03, classes: true, $size: 5, $price: 1.5}
  - &table {$family: diabetes, generator: dataset, data: diabetes, degree: 2, preprocess: standardise, split: random, test_fraction: 0.3, $size: 6, $price: 1.5}
  - {<<: *table, $family: mpg, data: mpg, $size: 8, $price: 0.3}
  - {<<: *table, $family: housing, data: housing, ridge: 35, $size: 8, $price: 2}
  - {<<: *table, $family: colon, data: colon, degree: null, reduction: sum, ridge: 2, $size: 4, $price: 1.5}
penalty: {name: cardinality, s: $size}
solvers:
  - {name: exact, label: exact}
  - {name: auto, label: auto}
  - {name: gpnp, label: GPNP}
  - {name: nhtp, label: NHTP}
  - {name: grasp, label: GraSP}
  - {name: iht, label: IHT}
  - {name: omp, label: OMP, only: &plain {family: [tall, equicorrelated, diabetes, mpg]}}
  - {name: gp, label: GP, only: *plain}
  - {name: sp, label: SP, only: *plain}
  - {name: cosamp, label: CoSaMP, only: *plain}
  - {name: htp, label: HTP, only: *plain}
  - {name: fhtp, label: FHTP, only: *plain}
  - {name: niht, label: NIHT, only: *plain}
  - {name: aiht, label: AIHT, only: *plain}
  - {name: alps, label: ALPS, only: *plain}
  - {name: pss, label: PSS, only: *plain}
  - {name: gss, label: GSS, only: *plain}
  - {name: vamp, label: VAMP, only: *plain}
  - {name: sbl, label: SBL, only: *plain}
  - {name: abess, label: abess, only: *plain}
  - {name: l0learn, label: L0Learn, only: *plain}
  - {name: sklearn_omp, label: sklearn OMP, only: *plain}
  - {name: exact, label: exact l0, penalty: &l0 {name: lq, q: 0, lam: $price}}
  - {name: auto, label: auto l0, penalty: *l0}
  - {name: nl0r, label: NL0R, penalty: *l0}
  - {name: psnp, label: PSNP, penalty: *l0, continuation: true}
  - {name: pcsnp, label: PCSNP, penalty: *l0, continuation: true}
  - {name: iht, label: IHT l0, penalty: *l0, continuation: true}
  - {name: fista, label: FISTA l0, penalty: *l0, continuation: true}
  - {name: l0learn, label: L0Learn l0, penalty: *l0, only: *plain}
metrics: [optimal, optimality_gap, nonzeros, info.nodes]
scales:
  laptop: {trials: 3}
  smoke:
    trials: 2
    cases: [{$family: tall, m: 40, n: 16, s: 4, correlation: 0.9, $size: 4, $price: 0.01}]
    labels: [exact, auto, GPNP, OMP, exact l0, auto l0, PSNP]
report:
  tables:
    - {title: Share solved to optimality, metric: optimal, rows: solver}
    - {title: Mean gap, metric: optimality_gap, statistic: mean, rows: solver}
    - {title: Cost of a proof, metrics: [seconds, info.nodes], solvers: [exact, exact l0]}
  figures:
    - title: Gap against time, with a ridge or without
      kind: tradeoff
      metrics: [optimality_gap, optimal]
      statistic: {optimality_gap: mean}
      solvers: [exact, auto, GPNP, NHTP, GraSP, IHT, exact l0, auto l0, NL0R, PSNP, PCSNP, IHT l0, FISTA l0]
    - title: Gap against time, under a constraint with no ridge
      kind: tradeoff
      metric: optimality_gap
      statistic: mean
      at: *plain
      solvers: [exact, auto, GPNP, NHTP, GraSP, IHT, OMP, GP, SP, CoSaMP, HTP, FHTP, NIHT, AIHT, ALPS, PSS, GSS, VAMP, SBL, abess, L0Learn, sklearn OMP]
      front: true
