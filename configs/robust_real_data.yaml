title: Least absolute deviations on real data with polynomial features
source: PMMSN, Table 2
notes: >-
  The objective of a nonconvex problem depends on the local minimum reached, which parameters that the paper does not give
  move by about 5%. Its claims allow that much, or the printed precision where that is wider. On Pyrim all three
  printed objectives are two to three times ours; with its target doubled, PMMSN ends at the printed 0.003.
problem: {generator: dataset, loss: absolute_error}
cases:
  - {data: e2006_log1p, $lam: 1.14e-2, $eps: 2000}
  - {data: e2006_log1p_test, $lam: 2.48e-2, $eps: 1000}
  - {data: e2006, $lam: 5e-5, $eps: 1500}
  - {data: e2006_test, $lam: 5e-5, $eps: 1000}
  - {data: abalone, degree: 7, $lam: 3.25e-2, $eps: 1500}
  - {data: bodyfat, degree: 7, $lam: 1.08e-3, $eps: 50}
  - {data: housing, degree: 7, $lam: 1.63e-2, $eps: 3000}
  - {data: mpg, degree: 7, $lam: 5.71e-3, $eps: 500}
  - {data: pyrim, degree: 5, $lam: 1.47e-4, $eps: 2500}
  - {data: space_ga, degree: 9, $lam: 3.1e-2, $eps: 8}
penalty: {name: zero_norm_surrogate, lam: $lam}
solvers:
  - &pmmsn {name: pmmsn, label: PMMSN}
  - &admm {name: admm, label: ADMM}
  - &separate {name: admm, label: ADMM separate, weights: separate}
  - &apg {name: apg, label: APG, smoothing: $eps}
metrics: [objective, nz]
scales:
  laptop: {cases: [{data: mpg, degree: 7, $lam: 5.71e-3, $eps: 500}]}
  smoke:
    problem: {preprocess: unit_range}
    cases: [{data: diabetes, degree: 2, $lam: 0.05, $eps: 500}]
    solvers: [*pmmsn, {<<: *admm, max_iterations: 2000}, {<<: *separate, max_iterations: 2000}, {<<: *apg, max_iterations: 2000}]
report:
  emphasis: [PMMSN]
  tables:
    - {title: Table 2, metrics: [objective, nz, seconds], rows: point, published: true}
  figures:
    - {title: Objective and time, kind: bars, metrics: [objective, seconds], log_y: true}
unprinted:
  - {setting: how it scaled the target of Pyrim, at: {data: pyrim}, metrics: [objective, nz]}
  - setting: how the products with A are programmed. Ours skip the columns that the prox is sure to leave at zero
    solvers: [ADMM, APG]
    metrics: [seconds]
  - setting: how fast the proximal weights of PMMSN fall, or how exactly it solves its subproblems
    solvers: [PMMSN]
    metrics: [objective, nz]
    at: {data: [abalone, bodyfat, housing, mpg, pyrim, space_ga]}
    search: {units: [data, paper], decay: [0.1, 0.5, 0.9], inner_tolerance: [1e-6, 1e-11]}
claims:
  - metric: objective
    tolerance: 5%
    values:
      PMMSN: [0.252, 0.242, 0.265, 0.235, 1.817, null, 2.253, 1.562, null, 0.140]
      ADMM: [2.424, 0.249, 3.509, 3.801, 5.769, null, 3.065, 1.695, null, 0.143]
      APG: [0.255, 0.247, 0.266, 0.236, 1.910, null, 2.641, 1.689, 0.093, 0.140]
    differs:
      - cause: &slower Both runs of ADMM end near the iteration cap, and the paper's seems to advance two thirds as fast
        evidence: &passes On abalone, housing and mpg, ours passes the printed objective near iteration 16,000 of 25,000. It has 1, 103 and 71 non-zeros there
        cells:
          - {solver: ADMM, at: {data: abalone}, ours: 4.22}
          - {solver: ADMM, at: {data: housing}, ours: 2.392}
          - {solver: ADMM, at: {data: mpg}, ours: 1.564}
      - cause: &momentum The printed values are those of APG with less momentum than the text gives it
        evidence: &limited >-
          With `max_momentum: 0.7`, ours ends at 1.891, 0.0087, 2.577 and 1.655 on abalone, bodyfat, housing and mpg, with 14, 48, 85
          and 71 non-zeros
        cells:
          - {solver: APG, at: {data: abalone}, ours: 1.65}
          - {solver: APG, at: {data: housing}, ours: 2.48}
          - {solver: APG, at: {data: mpg}, ours: 1.553}
  - metric: objective
    over: [{data: bodyfat}, {data: pyrim}]
    values:
      PMMSN: [0.001, null]
      ADMM: [0.001, 0.003]
  - metric: objective
    over: [{data: bodyfat}]
    values: {APG: [0.008]}
    tolerance: 10%  # APG does not converge here, and another processor's rounding moves our value by 5%
    differs: {cause: *momentum, evidence: *limited, solver: APG, ours: 0.00155}
  - metric: objective
    solver: PMMSN
    at: {data: pyrim}
    value: 0.003
  - metric: nz
    tolerance: 25%  # about the spread between local minima
    values:
      PMMSN: [197, 94, 17, 30, 8, 109, 69, 63, 95, 5]
      ADMM: [99, 163, 10, 5, 5, 99, 112, 88, 132, 5]
      APG: [228, 89, 84, 17, 20, 50, 97, 77, 118, 7]
    differs:
      - cause: *slower
        evidence: *passes
        cells:
          - {solver: ADMM, at: {data: abalone}, ours: 12}
          - {solver: ADMM, at: {data: mpg}, ours: 64}
      - cause: *momentum
        evidence: *limited
        cells:
          - {solver: APG, at: {data: abalone}, ours: 12}
          - {solver: APG, at: {data: housing}, ours: 47}
          - {solver: APG, at: {data: mpg}, ours: 54}
          - {solver: APG, at: {data: bodyfat}, ours: 4}
      - cause: The paper's APG may not have shed its last two small entries
        cells: {solver: APG, at: {data: space_ga}, ours: 5}
  - headline: On real data its objective is no worse than theirs
    metric: objective
    order: [PMMSN, [ADMM, APG]]
    ties: true
    source: PMMSN, Section 5.4
  - metric: seconds
    ratio: [PMMSN, APG]
    at: &not_e2006 {data: [e2006_log1p, e2006_log1p_test, abalone, bodyfat, housing, mpg, pyrim, space_ga]}
    at_most: 1/3
    source: PMMSN, Section 5.4
  - metric: seconds
    ratio: [PMMSN, ADMM]
    at: *not_e2006
    at_most: 0.02
    source: "PMMSN, Section 5.4"
