title: "Arena: exact recovery from Gaussian measurements, n = 200"
notes: >-
  Solvers with a constraint are told s. Those with a penalty follow a path of weights, inside the clock, down to 1e-6 of the
  largest useful one. Options are the defaults, except for tolerances that would stop short of a success.
seed: 16
trials: 50
problem: {generator: gaussian_cs, n: 200, m: round($m_over_n*n), s: round($s_over_m*m)}
sweep:
  $m_over_n: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8]
  $s_over_m: [0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65, 0.75, 0.85]
solvers:
  - {name: auto, label: auto}
  - {name: vamp, label: VAMP}
  - {name: sbl, label: SBL}
  - {name: gpnp, label: GPNP}
  - {name: nhtp, label: NHTP}
  - {name: gp, label: GP}
  - {name: sp, label: SP}
  - {name: omp, label: OMP}
  - {name: aiht, label: AIHT}
  - {name: niht, label: NIHT}
  - {name: cosamp, label: CoSaMP}
  - {name: alps, label: ALPS}
  - {name: fhtp, label: FHTP}
  - {name: grasp, label: GraSP}
  - {name: iht, label: IHT}
  - {name: htp, label: HTP}
  - {name: pss, label: PSS}
  - {name: gss, label: GSS}
  - {name: yall1, label: YALL1}
  - {name: l1magic, label: L1Magic}
  - {name: spgl1, label: SPGL1}
  - {name: amp, label: AMP}
  - {name: irl1, label: IRL1}
  - {name: dcl1l2, label: DCL1L2}
  - {name: irlslq, label: IRLSLq, rank: "max(round($m/2), round(1.1*$s))"}  # its usual guess, m/2, must not be below s
  - {name: samp, label: SAMP}
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: sklearn_lars, label: sklearn LARS}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  - {name: spgl1_package, label: spgl1 package}
  - {name: psnp, label: PSNP, continuation: true, penalty: &half {name: lq, q: 1/2, lam: &lam {rule: lam_max, scale: 1e-6}}}
  - {name: pcsnp, label: PCSNP, continuation: true, penalty: *half}
  - {name: irena, label: IReNA, continuation: true, penalty: *half}
  - {name: hpgsrn, label: HpgSRN, continuation: true, penalty: *half}
  - {name: epirl1, label: EPIRL1, continuation: true, penalty: *half, tolerance: 1e-7}
  - {name: skglm, label: skglm l1/2, continuation: true, penalty: *half, tolerance: 1e-6}
  - {name: skglm, label: skglm MCP, continuation: true, penalty: {name: mcp, lam: *lam}, tolerance: 1e-6}
  - {name: skglm, label: skglm SCAD, continuation: true, penalty: {name: scad, lam: *lam}, tolerance: 1e-6}
  - {name: hafam, label: HAFAM, continuation: true, penalty: &ratio {name: l1_over_l2, lam: *lam}}
  - {name: fista, label: FISTA, continuation: true, penalty: &l1 {name: l1, lam: *lam}}
  - {name: sklearn_lasso, label: sklearn lasso, continuation: true, penalty: *l1, tolerance: 1e-10}
  # These three follow a path, or start from l1, by themselves.
  - {name: gpsr, label: GPSR, debias: true, penalty: {name: l1, lam: {rule: lam_max, scale: 3e-4}}}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: *lam}}
  - {name: admm_p, label: ADMM_p, penalty: *ratio}
metrics: success
scales:
  laptop: {trials: 3, sweep: {$m_over_n: [0.2, 0.4, 0.6]}}
  smoke:
    trials: 8
    problem: {n: 100}
    sweep: {$m_over_n: [0.3, 0.4], $s_over_m: [0.2, 0.53]}  # the second takes auto's search
    labels: [auto, VAMP, SBL, GPNP, NHTP, OMP, PSNP, sklearn OMP, sklearn LARS, abess, L0Learn, spgl1 package]
    max_trials: {GPNP: 2, NHTP: 2, PSNP: 2, abess: 2, L0Learn: 2, spgl1 package: 2}
report:
  emphasis: [auto]
  tables: {title: Ranking, kind: ranking, metric: success}
  figures:
    - title: Phase transitions
      kind: contours
      x: m_over_n
      y: s_over_m
      metric: success
      overlay: l1
      solvers: [auto, VAMP, SBL, GPNP, NHTP, IRLSLq, IReNA, skglm MCP, OMP, L1Magic]
    - {title: Success against time, kind: tradeoff, front: true}
