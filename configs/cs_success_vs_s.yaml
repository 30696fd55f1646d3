title: Exact recovery as the signal grows denser
source: GPNP, Figure 1
notes: >-
  The published rates need an uphill step that the text omits; "GPNP as printed" goes without it. IHT and HTP are not in the
  paper's figure. GPSR solves a lasso whose bias alone exceeds the 1e-4 that counts as success. The paper's cap of
  1000 iterations stops SPGL1 short of some signals that basis pursuit recovers.
seed: 1
trials: 500
problem: {generator: gaussian_cs, m: 64, n: 256}
sweep: {s: {from: 5, to: 35, step: 2}}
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
  smoke:
    trials: 10
    sweep: {s: [13, 23]}  # where the rivals begin to fail, and where only uphill steps succeed
    max_trials: {CoSaMP: 3, GraSP: 3, YALL1: 2, SPGL1: 2, GPSR: 2, AMP: 3, IRL1: 2, DCL1L2: 2, IRLSLq: 4}
report:
  emphasis: [GPNP]
  tables:
    - {title: Success rates, metric: success, rows: solver}
  figures:
    - title: "Figure 1a, greedy methods"
      metric: success
      solvers: [GPNP, GPNP as printed, GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP, IHT, HTP]
      groups:
        Pursuits: [GP, SP, OMP, CoSaMP, GraSP]
        Thresholding: [AIHT, NIHT, ALPS, FHTP, IHT, HTP]
      note: >-
        CoSaMP and GraSP rise again at s = 21, where they fit up to 3s = 63 columns to 64 rows. So ill-conditioned a fit
        probably throws them off a wrong support, as GPNP's uphill step does. From s = 22 on it is not unique, and they soon fail.
    - title: "Figure 1b, relaxation methods"
      metric: success
      solvers: [GPNP, GPNP as printed, YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]
      groups:
        The l1 norm: [YALL1, L1Magic, SPGL1, GPSR, AMP]
        Other models: [IRL1, DCL1L2, IRLSLq, SAMP]
      note: >-
        IRLSLq's own stopping rule ends a few of the sparsest problems at errors of 1e-4 to 2e-4. With a hundredth of its
        tolerance, it recovers them all.
    - title: The uphill step
      metric: success
      solvers: [GPNP, GPNP as printed, IRLSLq, L1Magic]
      note: GPNP takes the uphill step of its author's program, and "GPNP as printed" does not. IRLSLq is the best rival.
claims:
  - {source: Figure 1a, metric: success, solver: GPNP, at: {s: 25}, value: 95%,
     headline: "With its uphill step, GPNP recovers 95% of signals with 25 non-zeros from 64 measurements"}
  - source: Figure 1a
    headline: The algorithm as printed, without that step, does so too
    metric: success
    solver: GPNP as printed
    at: {s: 25}
    value: 95%
    differs:
      - cause: The printed algorithm is monotone, and stays at the first stationary point
        evidence: The same solver with its uphill step, on the same instances, reaches the published rate
        cells: {solver: GPNP as printed, at: {s: 25}, ours: 0.016}
  - source: Figure 1a
    metric: success
    solvers: [GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]
    at: {s: 25}
    at_most: 0.15
  - source: Figure 1a
    headline: &most On such signals it succeeds more often than each of its 18 rivals
    metric: success
    order: [GPNP, [GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]]
    at: {s: 25}
  - source: Figure 1b
    headline: *most
    metric: success
    order: [GPNP, [YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]]
    at: {s: 25}
  - {source: Figure 1a, metric: success, solver: GPNP, trend: decreasing, over: s}
  - source: Figure 1a
    metric: success
    order: [GPNP, [GP, SP, OMP, AIHT, NIHT, CoSaMP, ALPS, FHTP, GraSP]]
    pooled: true
  - source: Figure 1b
    metric: success
    order: [GPNP, [YALL1, L1Magic, SPGL1, GPSR, AMP, IRL1, DCL1L2, IRLSLq, SAMP]]
    pooled: true
  - source: Figure 1b
    text: The methods with more advanced models recover more often than those that minimise the l1 norm
    metric: success
    order: [[IRL1, DCL1L2, IRLSLq, SAMP], [YALL1, L1Magic, SPGL1, GPSR, AMP]]
    pooled: true
