title: "Arena: exact recovery from Gaussian measurements"
notes: >-
  Every solver has its default options. Those with a constraint are told s; those with a penalty get one weight, 1e-6 of
  the largest useful one, at which the methods without continuation do not thin out x.
seed: 8
trials: 20
problem: {generator: gaussian_cs, n: 200, m: round($m_over_n*n), s: round($s_over_m*m)}
sweep:
  $m_over_n: {from: 0.1, to: 0.8, step: 0.1}
  $s_over_m: {from: 0.1, to: 0.8, step: 0.1}
solvers:
  - {name: auto, label: auto}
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
  - {name: iht, label: IHT}
  - {name: htp, label: HTP}
  - {name: pss, label: PSS}
  - {name: gss, label: GSS}
  - {name: yall1, label: YALL1}
  - {name: l1magic, label: L1Magic}
  - {name: spgl1, label: SPGL1}
  - {name: gpsr, label: GPSR}
  - {name: amp, label: AMP}
  - {name: irl1, label: IRL1}
  - {name: dcl1l2, label: DCL1L2}
  - {name: irlslq, label: IRLSLq}
  - {name: samp, label: SAMP}
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: abess, label: abess}
  - {name: spgl1_package, label: spgl1 package}
  - {name: psnp, label: PSNP, penalty: &half {name: lq, q: 1/2, lam: &lam {rule: lam_max, scale: 1e-6}}}
  - {name: pcsnp, label: PCSNP, penalty: *half}
  - {name: irena, label: IReNA, penalty: *half}
  - {name: hpgsrn, label: HpgSRN, penalty: *half}
  - {name: epirl1, label: EPIRL1, penalty: *half}
  - {name: skglm, label: skglm, penalty: *half}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: *lam}}
  - {name: admm_p, label: ADMM_p, penalty: &ratio {name: l1_over_l2, lam: *lam}}
  - {name: hafam, label: HAFAM, penalty: *ratio}
  - {name: sklearn_lasso, label: sklearn lasso, penalty: {name: l1, lam: *lam}}
metrics: success
scales:
  laptop: {trials: 4, problem: {n: 100}, sweep: {$m_over_n: [0.2, 0.4, 0.6], $s_over_m: [0.15, 0.3, 0.45, 0.6, 0.75]}}
  smoke: {trials: 2, problem: {n: 50}, sweep: {$m_over_n: [0.4, 0.6], $s_over_m: [0.1, 0.3]}, labels: [auto, GPNP, OMP, sklearn OMP, abess, spgl1 package]}
report:
  tables: {title: Ranking, kind: ranking, metric: success}
  figures:
    - {title: Phase transitions, kind: heatmap, x: m_over_n, y: s_over_m, overlay: l1}
    - {title: Success against time, kind: tradeoff}
