title: Sparse support vector machines on real data
source: PSNP, Table 6
notes: >-
  The table needs a start of 1 in the intercept, and the square of the text's weight on it. Small details
  decide which local minimiser is reached: the authors' own program is off the table by up to a factor of 2.
  The loss is held to that factor, and to 25% for plain thresholding.
problem: {generator: dataset, loss: squared_hinge, bias: true, ridge: 1, bias_ridge: 1e-4, weight: psnp}
cases:
  - {data: duke, preprocess: rows_then_columns, $m: 38, $n: 7129}
  - {data: leukemia, preprocess: rows_then_columns, $m: 38, $n: 7129}
  - {data: colon, preprocess: rows_then_columns, $m: 62, $n: 2000}
  - {data: arcene, preprocess: rows_then_columns, $m: 100, $n: 10000}
  - {data: gisette_test, preprocess: rows_then_columns, $m: 1000, $n: 5000}
  - {data: rcv1, preprocess: unit_range, $m: 20242, $n: 47236}
  - {data: newsgp, preprocess: unit_range, $m: 11314, $n: 777811}
  - {data: news20, preprocess: unit_range, $m: 19996, $n: 1355191}
solvers:
  - name: psnp
    label: PSNP q={q}
    penalty: {name: lq, q: [0, 1/2, 2/3], lam: psnp_svm}
    x0: bias
    step: 10
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: pcsnp
    label: PCSNP q={q}
    penalty: {name: lq, q: [0, 1/2, 2/3], lam: psnp_svm}
    x0: bias
    step: 10
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: iht
    label: IHT q={q}
    penalty: {name: lq, q: [0, 1/2], lam: psnp_svm}
    x0: bias
    step: 10
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: tfpc
    label: TFPC q=2/3
    penalty: {name: lq, q: 2/3, lam: psnp_svm}
    x0: bias
    step: 10
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
metrics: [accuracy, loss, nonzeros, objective]
scales:
  smoke:
    cases: [{data: colon, preprocess: rows_then_columns, $m: 62, $n: 2000}]
    labels: [PSNP q=0, PSNP q=1/2, PCSNP q=0]  # no IHT, so that no claim here rests on one timing
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Table 6, metrics: [accuracy, loss, seconds], published: true}
  figures:
    - {title: Figure 7, kind: bars, metric: nonzeros}
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - metric: accuracy
    values:
      PSNP q=0: [1.000, 1.000, 1.000, 1.000, 0.973, 0.924, 0.699, 0.869]
      PCSNP q=0: [1.000, 1.000, 1.000, 1.000, 0.966, 0.921, 0.735, 0.868]
      IHT q=0: [1.000, 1.000, 1.000, 1.000, 0.977, 0.922, 0.728, 0.863]
      PSNP q=1/2: [1.000, 1.000, 1.000, 1.000, 1.000, 0.937, 0.845, 0.905]
      PCSNP q=1/2: [1.000, 1.000, 1.000, 1.000, 1.000, 0.936, 0.844, 0.905]
      IHT q=1/2: [1.000, 1.000, 1.000, 1.000, 0.999, 0.935, 0.846, 0.906]
      PSNP q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.941, 0.892, 0.921]
      PCSNP q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.941, 0.893, 0.921]
      TFPC q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.941, 0.893, 0.922]
  - metric: loss
    factor: 2
    values:
      PSNP q=0: [0.420, 0.235, 0.720, 1.101, 1.864, 11.31, 17.54, 13.02]
      PCSNP q=0: [0.215, 0.140, 0.663, 0.652, 2.011, 11.44, 17.09, 13.08]
      PSNP q=1/2: [0.148, 0.131, 0.303, 0.249, 0.710, 10.50, 14.37, 11.41]
      PCSNP q=1/2: [0.175, 0.111, 0.313, 0.231, 0.729, 10.46, 14.38, 11.36]
      PSNP q=2/3: [0.110, 0.095, 0.241, 0.161, 0.483, 10.25, 12.81, 10.70]
      PCSNP q=2/3: [0.108, 0.087, 0.234, 0.164, 0.447, 10.26, 12.81, 10.64]
  - metric: loss
    tolerance: 25%
    values:
      IHT q=0: [0.318, 0.163, 0.616, 0.611, 1.827, 11.43, 17.20, 13.23]
      IHT q=1/2: [0.127, 0.102, 0.300, 0.200, 0.708, 10.46, 14.38, 11.35]
      TFPC q=2/3: [0.099, 0.075, 0.213, 0.145, 0.455, 10.24, 12.79, 10.63]
  - source: Figure 7
    text: A smaller q keeps fewer features
    metric: nonzeros
    order: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
    at: &small {data: [duke, leukemia, colon, arcene]}
    pooled: true
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], at: *small, pooled: true}
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], IHT q=1/2], at: *small, pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], TFPC q=2/3], at: *small, pooled: true}
