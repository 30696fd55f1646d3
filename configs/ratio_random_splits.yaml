title: l1 over l2 against l1 and l1/2 over repeated random splits
notes: >-
  The HAFAM paper's comparison, with a new split in every trial, scaling and tuning fitted on the training rows alone, and
  one τ fixed beforehand. A paired difference whose interval holds zero is within the noise of the split.
seed: 1
trials: 100
problem: {generator: dataset, preprocess: unit_length, split: random}
sweep: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft]}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, count: 10}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}}
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative, tau: 0.1}
metrics: [tmse, nonzeros]
scales:
  laptop: {trials: 20}
  smoke: {trials: 2, problem: {data: diabetes}, penalty: {name: l1_over_l2, lam: 1e-3}, labels: [L1, HAFAM T=30]}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Paired differences from l1, kind: differences, reference: L1, metrics: [tmse, nonzeros]}
    - {metrics: [tmse, nonzeros], rows: point}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros}
