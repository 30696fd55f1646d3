title: "Arena: recovery from noisy Gaussian measurements"
notes: >-
  Solvers with a constraint are told s. Those with a penalty are told the noise instead: they follow a path of weights down to
  a threshold of 3 standard deviations, or 1 for the lasso. The basis-pursuit solvers are absent: they fit the noise exactly.
  auto seeks the least residual; with its option average it seeks the least error.
seed: 16
trials: 50
problem: {generator: gaussian_cs, m: 250, n: 1000}
sweep: {noise: [0.01, 0.05], s: [40, 70, 100]}
solvers:
  - {name: auto, label: auto}
  - {name: auto, label: auto average, average: true}
  - {name: vamp, label: VAMP}
  - {name: sbl, label: SBL}
  - {name: gpnp, label: GPNP}
  - {name: nhtp, label: NHTP}
  - {name: sp, label: SP}
  - {name: htp, label: HTP}
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  # The prox of lam·|x|^(1/2) cuts at 1.5·lam^(2/3).
  - {name: psnp, label: PSNP, continuation: true, penalty: &half {name: lq, q: 1/2, lam: (2*$noise)**1.5}}
  - {name: irena, label: IReNA, continuation: true, penalty: *half}
  - {name: skglm, label: skglm MCP, continuation: true, penalty: {name: mcp, lam: 3*$noise}}
  - {name: fista, label: FISTA, continuation: true, penalty: {name: l1, lam: $noise}, tolerance: 1e-5}
metrics: [reerr, fdr, loss]
scales:
  laptop: {trials: 6}
  smoke:
    trials: 8
    problem: {m: 30, n: 60}
    sweep: {noise: 0.01, s: [4, 14]}
    labels: [auto, auto average, VAMP, SBL, PSNP, FISTA]
    max_trials: {auto average: 2, PSNP: 2, FISTA: 2}
report:
  tables:
    - {title: Ranking, kind: ranking, metric: reerr}
    - {metric: reerr, rows: solver}
    - {title: Ranking by residual of the solvers that are told s, kind: ranking, metric: loss, solvers: [auto, auto average, VAMP, SBL, GPNP, NHTP, SP, HTP, sklearn OMP, abess, L0Learn]}
    - {title: Paired differences from auto average, kind: differences, metric: reerr, reference: auto average, solvers: [auto average, auto, VAMP, GPNP, PSNP, skglm MCP]}
  figures: {title: Error against time, kind: tradeoff, metric: reerr, front: true}
