title: Exact recovery as the measurements grow in number
source: GPNP, Figure 3
notes: >-
  The published rates need an uphill step that the text omits; "GPNP as printed" goes without it. IHT and HTP are not in the
  paper's figure. GPSR solves a lasso whose bias alone exceeds the 1e-4 that counts as success. The paper's cap of
  1000 iterations stops SPGL1 short of some signals that basis pursuit recovers.
  m is 0.08 n, 0.10 n, ..., 0.34 n, rounded.
seed: 1
trials: 500
problem: {generator: gaussian_cs, n: 256, s: 13}
sweep: {m: [20, 26, 31, 36, 41, 46, 51, 56, 61, 67, 72, 77, 82, 87]}
solvers:
  - {name: gpnp, label: GPNP}
  - {name: gpnp, label: GPNP as printed, escape: false}
  - {name: iht, label: IHT, max_iterations: 1000}
  - {name: htp, label: HTP}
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
metrics: [success]
scales:
  laptop: {trials: 20}
  smoke: {trials: 2, sweep: {m: [77, 87]}}
report:
  emphasis: [GPNP]
  tables:
    - {title: Success rates, metric: success, rows: solver}
  figures:
    - title: "Figure 3a, greedy methods"
      metric: success
      solvers: [GPNP, GPNP as printed, GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP, IHT, HTP]
      groups:
        Pursuits: [GP, SP, OMP, CoSaMP, GraSP]
        Thresholding: [AIHT, NIHT, ALPS, FHTP, IHT, HTP]
    - title: "Figure 3b, relaxation methods"
      metric: success
      solvers: [GPNP, GPNP as printed, YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]
      groups:
        The l1 norm: [YALL1, L1Magic, SPGL1, GPSR, AMP]
        Other models: [IRL1, DCL1L2, IRLSLq, SAMP]
claims:
  - {source: Figure 3a, metric: success, solver: GPNP, at: {m: 36}, value: 75%}
  - source: Figure 3a
    text: Algorithm 2, as the text gives it, recovers 75% at m = 0.14 n
    metric: success
    solver: GPNP as printed
    at: {m: 36}
    value: 75%
    differs:
      - cause: The printed algorithm is monotone, and stays at the first stationary point
        evidence: The same solver with its uphill step, on the same instances, reaches the published rate
        cells: {solver: GPNP as printed, at: {m: 36}, ours: 0.016}
  - {source: Figure 3a, metric: success, solver: OMP, at: {m: 36}, value: 15%}
  - source: Figure 3a
    metric: success
    solvers: [GP, SP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]
    at: {m: 36}
    at_most: 0.15
  - {source: Figure 3a, metric: success, solver: GPNP, trend: increasing, over: m}
  - source: Figure 3a
    metric: success
    order: [GPNP, [GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]]
    pooled: true
  - source: Figure 3b
    metric: success
    order: [GPNP, [YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]]
    pooled: true
  - source: Figure 3b
    text: The methods with more advanced models recover more often than those that minimise the l1 norm
    metric: success
    order: [[IRL1, DCL1L2, IRLSLq, SAMP], [YALL1, L1Magic, SPGL1, GPSR, AMP]]
    pooled: true
