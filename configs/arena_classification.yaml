title: "Arena: logistic regression on real data"
notes: >-
  Every solver has its default options, and its sparsity or weight from the same cross-validation, on the same
  folds and equally many candidates, which counts misclassified rows. Local methods for nonconvex penalties follow
  a path of weights. Times are of the final solve. Each trial is a new split, scaled on its training rows.
seed: 8
trials: 20
problem: {generator: dataset, preprocess: standardise, bias: true, split: random, test_fraction: 0.3}
sweep: {data: [heart, a1a, colon, leukemia, duke, arcene]}
penalty: {name: cardinality, s: &lam {rule: cv, folds: 4, count: 6, score: errors}}
solvers:
  - {name: auto, label: auto}
  - {name: gpnp, label: GPNP}
  - {name: nhtp, label: NHTP}
  - {name: grasp, label: GraSP}
  - {name: iht, label: IHT}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  - {name: auto, label: auto l1/2, penalty: &half {name: lq, q: 1/2, lam: *lam}}
  - {name: psnp, label: PSNP, continuation: true, penalty: *half}
  - {name: pcsnp, label: PCSNP, continuation: true, penalty: *half}
  - {name: irena, label: IReNA, continuation: true, penalty: *half}
  - {name: hpgsrn, label: HpgSRN, continuation: true, penalty: *half}
  - {name: epirl1, label: EPIRL1, continuation: true, penalty: *half}
  - {name: skglm, label: skglm l1/2, continuation: true, penalty: *half}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: *lam}}
  - {name: skglm, label: skglm l1, penalty: {name: l1, lam: *lam}}
metrics: [test_accuracy, test_loss, nonzeros]
scales:
  laptop: {trials: 2}
  smoke: {trials: 2, sweep: {data: heart}, labels: [auto, GPNP, abess]}
report:
  tables:
    - {title: Ranking, kind: ranking, metric: test_accuracy}
    - {metrics: [test_accuracy, nonzeros], rows: solver}
  figures: {title: Accuracy against time, kind: tradeoff, metric: test_accuracy, front: true}
