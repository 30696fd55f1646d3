title: Test error on the paper's split, with every setting chosen on the training rows
source: HAFAM, Section V-C
notes: >-
  The paper tunes τ for each data set, and does not say on which rows. Here the same ten folds of the training rows choose
  HAFAM's τ and weight from 40 pairs, and each rival's weight from 40 values. Trials differ in their folds.
seed: 1
trials: 30
problem: {generator: dataset, loss: least_squares, split: ordered, scale_on: all, preprocess: unit_length}
cases:
  - {data: diabetes}
  - {data: prostate, preprocess: standardise}
  - {data: pyrim}
  - {data: servo, scale_target: centre}
  - {data: mpg}
  - {data: space_ga}
  - {data: energy}
  - {data: skillcraft_last}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: &cv {rule: cv, count: 40}}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}}
  - {name: admm_p, label: ADMM_p, penalty: {name: l1_over_l2, lam: *cv}}
  - name: hafam
    label: HAFAM T=30
    patience: 30
    shrinkage: cumulative_but_one
    penalty: {name: l1_over_l2, lam: {rule: cv, count: 8, options: {tau: [0, 0.05, 0.1, 0.15, 0.2]}}}
metrics: [tmse, nonzeros, lam]
scales:
  laptop: {trials: 2}
  smoke:
    trials: 2
    cases: {data: diabetes}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: {rule: cv, folds: 3, count: 4}}}
      - name: hafam
        label: HAFAM T=30
        patience: 30
        shrinkage: cumulative_but_one
        penalty: {name: l1_over_l2, lam: {rule: cv, folds: 3, count: 2, options: {tau: [0, 0.2]}}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Paired differences from l1, kind: differences, reference: L1, metrics: [tmse, nonzeros]}
    - {metrics: [tmse, nonzeros], rows: point}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
unprinted:
  - {setting: how it split and coded this data set, at: {data: [prostate, servo, energy]}}
claims:
  # The data sets on which the paper's own table has HAFAM ahead of that rival.
  - {metric: tmse, order: [HAFAM T=30, L1]}
  - {metric: tmse, order: [HAFAM T=30, L1/2]}
  - {metric: tmse, order: [HAFAM T=30, ADMM_p], at: {data: [diabetes, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}}
