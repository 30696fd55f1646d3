title: Sparse logistic regression on real data
source: PSNP, Table 5
notes: >-
  The text gives no first step, and its weight fits the table only with labels of ±1, not 0 and 1.
  That was inferred from the losses on the first four sets, which therefore get no verdict. Small details decide which
  local minimiser is reached, so the other losses are held to a factor of 2.
problem: {generator: dataset, loss: logistic, ridge: psnp}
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
    penalty: {name: lq, q: [0, 1/2, 2/3], lam: psnp_logistic}
    step: max(1e4, 10*sqrt($n))
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: pcsnp
    label: PCSNP q={q}
    penalty: {name: lq, q: [0, 1/2, 2/3], lam: psnp_logistic}
    step: max(1e4, 10*sqrt($n))
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: iht
    label: IHT q={q}
    penalty: {name: lq, q: [0, 1/2], lam: psnp_logistic}
    step: max(1e4, 10*sqrt($n))
    decrease: 1e-4
    tolerance: 1e-7*log($m*$n)
  - name: tfpc
    label: TFPC q=2/3
    penalty: {name: lq, q: 2/3, lam: psnp_logistic}
    step: max(1e4, 10*sqrt($n))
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
    - {title: Table 5, metrics: [accuracy, loss, seconds], published: true}
  figures:
    - {title: Figure 6, kind: bars, metric: nonzeros}
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - metric: accuracy
    values:
      PSNP q=0: [1.000, 1.000, 1.000, 1.000, 1.000, 0.959, 0.960, 0.941]
      PCSNP q=0: [1.000, 1.000, 1.000, 1.000, 1.000, 0.959, 0.978, 0.949]
      IHT q=0: [1.000, 1.000, 1.000, 1.000, 1.000, 0.959, 0.978, 0.949]
      PSNP q=1/2: [1.000, 1.000, 1.000, 1.000, 1.000, 0.962, 0.987, 0.962]
      PCSNP q=1/2: [1.000, 1.000, 1.000, 1.000, 1.000, 0.963, 0.991, 0.963]
      IHT q=1/2: [1.000, 1.000, 1.000, 1.000, 1.000, 0.963, 0.990, 0.963]
      PSNP q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.963, 0.995, 0.967]
      PCSNP q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.964, 0.995, 0.968]
      TFPC q=2/3: [1.000, 1.000, 1.000, 1.000, 1.000, 0.964, 0.995, 0.968]
  # The weight was inferred from these values.
  - metric: loss
    fitted: true
    over: &small {data: [duke, leukemia, colon, arcene]}
    values:
      PSNP q=0: [0.008, 0.011, 0.019, 0.010]
      PCSNP q=0: [0.005, 0.007, 0.015, 0.007]
      IHT q=0: [0.005, 0.006, 0.014, 0.007]
      PSNP q=1/2: [0.007, 0.005, 0.014, 0.007]
      PCSNP q=1/2: [0.005, 0.004, 0.014, 0.007]
      IHT q=1/2: [0.005, 0.004, 0.013, 0.006]
      PSNP q=2/3: [0.005, 0.004, 0.012, 0.006]
      PCSNP q=2/3: [0.004, 0.004, 0.012, 0.005]
      TFPC q=2/3: [0.004, 0.004, 0.012, 0.005]
  - metric: loss
    factor: 2
    over: {data: [gisette_test, rcv1, newsgp, news20]}
    values:
      PSNP q=0: [0.020, 0.214, 0.276, 0.266]
      PCSNP q=0: [0.018, 0.214, 0.227, 0.263]
      IHT q=0: [0.017, 0.214, 0.227, 0.261]
      PSNP q=1/2: [0.016, 0.211, 0.201, 0.231]
      PCSNP q=1/2: [0.013, 0.210, 0.191, 0.229]
      IHT q=1/2: [0.013, 0.210, 0.191, 0.229]
      PSNP q=2/3: [0.012, 0.208, 0.176, 0.219]
      PCSNP q=2/3: [0.012, 0.207, 0.173, 0.217]
      TFPC q=2/3: [0.011, 0.207, 0.173, 0.216]
  - source: Figure 6
    text: A smaller q keeps fewer features
    metric: nonzeros
    order: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
    at: *small
    pooled: true
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], at: *small, pooled: true}
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], IHT q=1/2], at: *small, pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], TFPC q=2/3], at: *small, pooled: true}
