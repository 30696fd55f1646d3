title: l1 over l2 against l1 and l1/2 over repeated random splits
source: HAFAM, Section V-C
notes: >-
  The comparison as the text describes it, with a random split of 8 to 2, drawn anew in every trial. Scaling and tuning see
  the training rows alone: the same ten folds choose HAFAM's τ and weight from 40 pairs, and each rival's weight from 40
  values. A paired difference whose interval holds zero is within the noise of the split.
seed: 1
trials: 100
problem: {generator: dataset, preprocess: unit_length, split: random}
sweep: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: &cv {rule: cv, count: 40}}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}}
  - {name: admm_p, label: ADMM_p, penalty: {name: l1_over_l2, lam: *cv}}
  - name: hafam
    label: HAFAM T=30
    patience: 30
    shrinkage: cumulative_but_one
    penalty: {name: l1_over_l2, lam: {rule: cv, count: 8, options: {tau: [0, 0.05, 0.1, 0.15, 0.2]}}}
metrics: [tmse, nonzeros]
scales:
  laptop: {trials: 6}
  smoke:
    trials: 2
    problem: {data: diabetes}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: {rule: cv, count: 10}}}
      - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative_but_one, tau: 0.1, penalty: {name: l1_over_l2, lam: 1e-3}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Paired differences from l1, kind: differences, reference: L1, metrics: [tmse, nonzeros]}
    - {metrics: [tmse, nonzeros], rows: point}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros}
claims:
  - headline: &lowest "With τ and the weight chosen on the training rows, HAFAM has the lowest test error on real data"
    metric: tmse
    statistic: median
    order: [HAFAM T=30, L1]
    pooled: true
    differs:
      - cause: Table III rests on one split of each set. Over many splits, HAFAM and l1 predict about equally well
        evidence: >-
          Tuned in the same way on the paper's own split (ratio_tmse_tuned), HAFAM's mean error is clearly below l1's on four sets, and above it on one
        cells: {solver: HAFAM T=30, against: L1, ours: 1.0}
  - {headline: *lowest, metric: tmse, statistic: median, order: [HAFAM T=30, L1/2], pooled: true}
  - {headline: *lowest, metric: tmse, statistic: median, order: [HAFAM T=30, ADMM_p], pooled: true}
  - {headline: Its solutions are the sparsest, metric: nonzeros, statistic: mean, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
