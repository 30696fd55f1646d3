title: "Arena: noisy regression with correlated columns"
notes: >-
  Every solver has its default options, and its sparsity or weight from the same cross-validation, on the same
  folds and equally many candidates. Local methods for nonconvex penalties follow a path of weights.
  Times are of the final solve. The basis-pursuit solvers are absent: they fit the noise exactly.
seed: 8
trials: 50
problem: {generator: gaussian_cs, m: 100, n: 200, s: 6, signal: uniform, correlation: 0.5}  # unit columns, which MCP and SCAD presume
sweep: {noise: [0.05, 0.15]}
penalty: {name: cardinality, s: &lam {rule: cv, folds: 4, count: 10}}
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
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  - {name: auto, label: auto l1/2, penalty: &half {name: lq, q: 1/2, lam: *lam}}
  - {name: psnp, label: PSNP, continuation: true, penalty: *half}
  - {name: pcsnp, label: PCSNP, continuation: true, penalty: *half}
  - {name: irena, label: IReNA, continuation: true, penalty: *half}
  - {name: hpgsrn, label: HpgSRN, continuation: true, penalty: *half}
  - {name: epirl1, label: EPIRL1, continuation: true, penalty: *half}
  - {name: skglm, label: skglm l1/2, continuation: true, penalty: *half}
  - {name: skglm, label: skglm MCP, continuation: true, penalty: {name: mcp, lam: *lam}}
  - {name: skglm, label: skglm SCAD, continuation: true, penalty: {name: scad, lam: *lam}}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: *lam}}
  - {name: admm_p, label: ADMM_p, penalty: &ratio {name: l1_over_l2, lam: *lam}}
  - {name: hafam, label: HAFAM, continuation: true, penalty: *ratio}
  - {name: sklearn_lasso, label: sklearn lasso, penalty: {name: l1, lam: *lam}}
  - {name: sklearn_lars, label: sklearn LARS, penalty: {name: l1, lam: *lam}}
  - {name: gpsr, label: GPSR, penalty: {name: l1, lam: *lam}}
  - {name: irlslq, label: IRLSLq, penalty: *half}
metrics: [reerr, fdr, nonzeros]
scales:
  laptop: {trials: 3}
  smoke: {trials: 4, problem: {m: 24, n: 20, s: 2, unit_columns: false}, sweep: {noise: 0.2}, labels: [auto, auto l1/2, OMP, sklearn lasso], max_trials: {auto: 2}}
report:
  tables:
    - {title: Ranking, kind: ranking, metric: reerr}
    - {metrics: [reerr, fdr, nonzeros], rows: solver}
  figures: {title: Error against time, kind: tradeoff, metric: reerr, front: true}
