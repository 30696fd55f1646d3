title: Least absolute deviations on real data with polynomial features
source: PMMSN, Table 2
notes: >-
  The objective of a nonconvex problem depends on the local minimum reached, which parameters that the paper does not give
  move by about 5%. Its claims allow that much, or the printed precision where that is wider.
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
claims:
  - metric: objective
    tolerance: 5%
    values:
      PMMSN: [0.252, 0.242, 0.265, 0.235, 1.817, null, 2.253, 1.562, null, 0.140]
      ADMM: [2.424, 0.249, 3.509, 3.801, 5.769, null, 3.065, 1.695, null, 0.143]
      APG: [0.255, 0.247, 0.266, 0.236, 1.910, null, 2.641, 1.689, 0.093, 0.140]
    differs:
      - cause: ADMM ends at its iteration cap, far from a minimum, as the paper says of its own
        evidence: With separate weights it converges on abalone and housing, to 1.65 and 2.06
        cells:
          - {solver: ADMM, at: {data: abalone}, ours: 4.22}
          - {solver: ADMM, at: {data: housing}, ours: 2.392}
      - cells:
          - {solver: ADMM, at: {data: mpg}, ours: 1.564}
          - {solver: APG, at: {data: abalone}, ours: 1.65}
          - {solver: APG, at: {data: housing}, ours: 2.48}
          - {solver: APG, at: {data: mpg}, ours: 1.553}
          - {solver: APG, at: {data: pyrim}, ours: 0.02976}
  - metric: objective
    over: [{data: bodyfat}, {data: pyrim}]
    values:
      PMMSN: [0.001, null]
      ADMM: [0.001, 0.003]
    differs:
      - cells: {solver: ADMM, at: {data: pyrim}, ours: 0.001734}
  - metric: objective
    over: [{data: bodyfat}]
    values: {APG: [0.008]}
    tolerance: 10%  # APG does not converge here, and another processor's rounding moves our value by 5%
    differs:
      - cells: {solver: APG, ours: 0.00155}
  - metric: objective
    solver: PMMSN
    at: {data: pyrim}
    value: 0.003
    differs:
      - cells: {solver: PMMSN, at: {data: pyrim}, ours: 0.001517}
  - headline: On real data its objective is no worse than theirs
    metric: objective
    order: [PMMSN, [ADMM, APG]]
    ties: true
    source: PMMSN, Section 5.4
    differs:
      - cause: Our APG finds a lower local minimum than the one where our PMMSN and the paper's both end
        cells: {solver: PMMSN, against: APG, at: {data: abalone}, ours: 1.101}
  - metric: seconds
    ratio: [PMMSN, APG]
    at: &not_e2006 {data: [e2006_log1p, e2006_log1p_test, abalone, bodyfat, housing, mpg, pyrim, space_ga]}
    at_most: 1/3
    source: PMMSN, Section 5.4
    differs:
      - cause: The text overstates the paper's own table
        evidence: Table 2's times give 0.38
        cells: {solver: PMMSN, at: {data: mpg}, ours: 0.774}
      - cause: Our APG skips the columns that its prox is sure to leave at zero, which the paper's does not
        evidence: With less skipping and the same steps, both ratios are below 0.07
        cells:
          - {solver: PMMSN, at: {data: housing}, ours: 0.369}
          - {solver: PMMSN, at: {data: space_ga}, ours: 0.473}
  - metric: seconds
    ratio: [PMMSN, ADMM]
    at: *not_e2006
    at_most: 0.02
    source: "PMMSN, Section 5.4"
    differs:
      - cause: The text overstates the paper's own table
        evidence: Table 2's times give 0.10
        cells: {solver: PMMSN, at: {data: bodyfat}, ours: 0.2195}
      - cause: Our ADMM skips the columns that its prox is sure to leave at zero, which the paper's does not
        evidence: With less skipping and the same iterates, the ratios are 0.010, 0.034 and 0.009
        cells:
          - {solver: PMMSN, at: {data: housing}, ours: 0.0364}
          - {solver: PMMSN, at: {data: mpg}, ours: 0.081}
          - {solver: PMMSN, at: {data: space_ga}, ours: 0.0355}
