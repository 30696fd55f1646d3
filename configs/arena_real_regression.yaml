title: "Arena: regression on real data, with all products of two features"
notes: >-
  Every solver has its default options, and its sparsity or weight from the same cross-validation, on the same
  folds and equally many candidates. Local methods for nonconvex penalties follow a path of weights.
  Times are of the final solve. Each trial is a new split, scaled on its training rows.
seed: 16
trials: 20
problem: {generator: dataset, preprocess: standardise, degree: 2, split: random, test_fraction: 0.3}
cases:
  - {data: diabetes, $rows: 309}
  - {data: prostate, $rows: 68}
  - {data: housing, $rows: 354}
  - {data: mpg, $rows: 274}
  - {data: bodyfat, $rows: 176}
  - {data: space_ga, $rows: 2175}
penalty: {name: cardinality, s: &lam {rule: cv, folds: 4, count: 6}}
solvers:
  - {name: auto, label: auto}
  - {name: vamp, label: VAMP}
  - {name: gpnp, label: GPNP}
  - {name: nhtp, label: NHTP}
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  - {name: psnp, label: PSNP, penalty: {name: lq, q: 1/2, lam: *lam}, continuation: true}
  - {name: skglm, label: skglm MCP, penalty: {name: mcp, lam: *lam, gamma: 3/$rows}, continuation: true}  # its usual 3 is for a mean loss
  - {name: sklearn_lars, label: sklearn LARS, penalty: {name: l1, lam: *lam}}
metrics: [tmse, nonzeros]
scales:
  laptop: {trials: 3}
  smoke: {trials: 2, problem: {degree: null}, cases: [{data: diabetes, $rows: 309}], labels: [auto, sklearn LARS]}
report:
  tables:
    - {title: Ranking, kind: ranking, metric: tmse}
    - {metrics: [tmse, nonzeros], rows: solver}
  figures: {title: Error against time, kind: tradeoff, metric: tmse, front: true}
