title: The cost of the exponent 0.3 against 0.5
source: IReNA, Figure 2
notes: >-
  The text does not give the sizes; these are ours. "Nearly the same time" is read as a ratio of at most 1.5,
  and a "substantial increase" as one of at least 1.5.
seed: 1
trials: 20
problem: {generator: gaussian_classification, m: 1000}
sweep: {n: [1000, 2000, 4000, 8000]}
solvers:
  - {name: irena, label: "IReNA p={q}", penalty: &lq {name: lq, q: [1/2, 0.3], lam: 1}, tolerance: 1e-6}
  - {name: hpgsrn, label: "HpgSRN p={q}", penalty: *lq, first_step: 1, tolerance: 1e-3}
metrics: [objective, zeros]
scales:
  smoke: {trials: 2, problem: {m: 60}, sweep: {n: [60, 120]}}
report:
  figures:
    - {title: "Figure 2, IReNA", kind: ratio, reference: IReNA p=1/2, solvers: [IReNA p=1/2, IReNA p=0.3]}
    - {title: "Figure 2, HpgSRN", kind: ratio, reference: HpgSRN p=1/2, solvers: [HpgSRN p=1/2, HpgSRN p=0.3]}
unprinted:
  - {setting: how the program of HpgSRN finds the prox for p = 0.3, solvers: [HpgSRN p=0.3], metrics: [seconds]}
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {metric: seconds, ratio: [IReNA p=0.3, IReNA p=1/2], at_most: 1.5, pooled: true,
     headline: The exponent 0.3 costs it about as much time as 0.5}
  - metric: seconds
    ratio: [HpgSRN p=0.3, HpgSRN p=1/2]
    at_least: 1.5
    pooled: true
