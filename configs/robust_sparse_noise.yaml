title: Sparse noise of five kinds under five covariances
source: PMMSN, Table 1
notes: >-
  Row 3.1 is the paper's (3,1): its third covariance and first noise. eps is APG's smoothing as the paper found it, by a
  search that uses the true sparsity. The objective at an exact recovery depends on the draw alone. L2err is the
  relative error, Nz the number of non-zeros, FP that of false non-zeros, and FZ that of false zeros.
seed: 1
trials: 10
problem: {generator: robust_regression, m: 596, n: 5000, s: 35, corrupted: 0.3, covariance: autoregressive, noise_scale: 1}
cases:
  - {$row: 1.1, correlation: 0, noise: normal, noise_scale: 10, $lam_c: 1.2, $eps: 15}
  - {$row: 1.2, correlation: 0, noise: student_t, $lam_c: 1.2, $eps: 15}
  - {$row: 1.3, correlation: 0, noise: cauchy, $lam_c: 1.2, $eps: 15}
  - {$row: 1.4, correlation: 0, noise: mixture, $lam_c: 1.2, $eps: 15}
  - {$row: 1.5, correlation: 0, noise: laplace, $lam_c: 1.2, $eps: 15}
  - {$row: 2.1, correlation: 0.5, noise: normal, noise_scale: 10, $lam_c: 1.2, $eps: 15}
  - {$row: 2.2, correlation: 0.5, noise: student_t, $lam_c: 1.2, $eps: 15}
  - {$row: 2.3, correlation: 0.5, noise: cauchy, $lam_c: 1.2, $eps: 15}
  - {$row: 2.4, correlation: 0.5, noise: mixture, $lam_c: 1.2, $eps: 15}
  - {$row: 2.5, correlation: 0.5, noise: laplace, $lam_c: 1.2, $eps: 15}
  - {$row: 3.1, correlation: 0.8, noise: normal, noise_scale: 10, $lam_c: 1.2, $eps: 40}
  - {$row: 3.2, correlation: 0.8, noise: student_t, $lam_c: 1.2, $eps: 40}
  - {$row: 3.3, correlation: 0.8, noise: cauchy, $lam_c: 1.2, $eps: 40}
  - {$row: 3.4, correlation: 0.8, noise: mixture, $lam_c: 1.2, $eps: 40}
  - {$row: 3.5, correlation: 0.8, noise: laplace, $lam_c: 1.2, $eps: 40}
  - {$row: 4.1, covariance: equicorrelated, correlation: 0.5, noise: normal, noise_scale: 10, $lam_c: 0.8, $eps: 500}
  - {$row: 4.2, covariance: equicorrelated, correlation: 0.5, noise: student_t, $lam_c: 0.7, $eps: 500}
  - {$row: 4.3, covariance: equicorrelated, correlation: 0.5, noise: cauchy, $lam_c: 0.7, $eps: 500}
  - {$row: 4.4, covariance: equicorrelated, correlation: 0.5, noise: mixture, $lam_c: 0.7, $eps: 500}
  - {$row: 4.5, covariance: equicorrelated, correlation: 0.5, noise: laplace, $lam_c: 0.7, $eps: 500}
  - {$row: 5.1, covariance: equicorrelated, correlation: 0.8, noise: normal, noise_scale: 10, $lam_c: 0.5, $eps: 500}
  - {$row: 5.2, covariance: equicorrelated, correlation: 0.8, noise: student_t, $lam_c: 0.4, $eps: 500}
  - {$row: 5.3, covariance: equicorrelated, correlation: 0.8, noise: cauchy, $lam_c: 0.5, $eps: 500}
  - {$row: 5.4, covariance: equicorrelated, correlation: 0.8, noise: mixture, $lam_c: 0.5, $eps: 500}
  - {$row: 5.5, covariance: equicorrelated, correlation: 0.8, noise: laplace, $lam_c: 0.4, $eps: 500}
penalty: {name: zero_norm_surrogate, lam: {rule: pmmsn, scale: $lam_c}}
solvers:
  - &pmmsn {name: pmmsn, label: PMMSN}
  - &admm {name: admm, label: ADMM}
  - &separate {name: admm, label: ADMM separate, weights: separate}
  - &apg {name: apg, label: APG, smoothing: $eps}
metrics: [l2err, exact, nz, objective, fp, fz]
scales:
  laptop: {trials: 1}
  smoke:
    trials: 5
    max_trials: {ADMM: 2, ADMM separate: 2, APG: 2}
    problem: {m: 80, n: 200, s: 4}
    cases:
      - {$row: 1.2, correlation: 0, noise: student_t, $lam_c: 0.4, $eps: 1}
      - {$row: 4.3, covariance: equicorrelated, correlation: 0.5, noise: cauchy, $lam_c: 0.3, $eps: 5}
    solvers: [*pmmsn, {<<: *admm, max_iterations: 2000}, {<<: *separate, max_iterations: 2000}, {<<: *apg, max_iterations: 2000}]
report:
  emphasis: [PMMSN]
  tables:
    - {title: "Table 1, errors", metrics: [l2err, fp, fz], rows: point, published: true}
    - {title: "Table 1, solutions", metrics: [nz, objective, seconds], rows: point, statistic: {objective: mean}, published: true}
    - {title: Exact recovery, metric: exact, rows: point}
  figures:
    - {title: Error against time, kind: tradeoff, metric: l2err, statistic: median,
       note: "ADMM separate is not in the paper. It is our repair of ADMM, with a weight of its own for each constraint."}
unprinted:
  - {setting: "its draws of Cauchy noise, which has no mean", at: {$row: [1.3, 2.3, 3.3, 4.3, 5.3]}, metrics: [objective]}
  # In these cells a failed trial or two among the paper's ten would give the printed mean.
  - {setting: &rare "its draws for this row, whose means one rare failure decides", at: {$row: 3.1}, metrics: &errors [l2err, nz, fp, fz]}
  - {setting: *rare, solvers: [APG], at: {$row: 4.1}, metrics: &all [l2err, nz, fp, fz, objective]}
  - {setting: *rare, solvers: [ADMM], at: {$row: 5.1}, metrics: *all}
  - {setting: *rare, solvers: [ADMM], at: {$row: [5.3, 5.4]}, metrics: *errors}
  - {setting: *rare, solvers: [ADMM], at: {$row: [1.4, 2.1, 2.3, 2.4, 3.4, 4.1, 4.2, 4.3]}, metrics: [fp]}
  # Ten of our own trials, drawn at random, miss our mean by as much as the paper does about one time in fifty.
  - {setting: &spread "its ten draws, which vary more than the margin allows for", solvers: [ADMM], at: {$row: 4.5}, metrics: [l2err]}
  - {setting: *spread, solvers: [APG], at: {$row: [4.4, 5.4]}, metrics: [fz]}
  - setting: how the products with A are programmed. Ours skip the columns that the prox is sure to leave at zero
    solvers: [ADMM, APG]
    metrics: [seconds]
claims:
  - {metric: exact, solver: PMMSN, at_least: 0.95, pooled: true,
     headline: "With 30% of the rows corrupted, PMMSN recovers the signal exactly in nearly every trial"}
  # This is the largest error printed for an exact row. Our inner tolerance, which sets the error, was chosen to reach it.
  - {metric: l2err, solver: PMMSN, statistic: median, at_most: 3.07e-10, fitted: true}
  - metric: nz
    values:
      PMMSN: [35.0, 35.0, 35.0, 35.0, 35.0,
              35.0, 35.0, 35.0, 35.0, 35.0,
              35.7, 35.0, 35.0, 35.0, 35.0,
              35.0, 35.0, 35.0, 35.0, 35.0,
              35.0, 35.0, 35.0, 35.0, 35.0]
      ADMM: [38.0, 35.0, 35.7, 36.4, 35.0,
             38.0, 35.4, 36.1, 35.9, 35.6,
             39.0, 35.0, 35.6, 39.9, 35.1,
             39.5, 36.1, 35.2, 36.1, 35.9,
             38.6, 35.0, 34.9, 34.5, 35.0]
      APG: [35.1, 35.0, 34.9, 35.0, 34.9,
            35.1, 35.0, 34.9, 35.0, 34.9,
            35.9, 35.3, 35.8, 35.4, 35.3,
            31.6, 31.9, 32.4, 31.8, 32.4,
            35.7, 35.3, 32.7, 35.8, 32.1]
    differs:
      - cause: &unfinished The printed values are those of APG with less momentum than the text gives it
        evidence: &limited >-
          On rows 5.1 to 5.4 the printed errors and false positives lie between ours with `max_momentum` of 0.9 and of 0.95, in six
          trials or more. With 0.95, row 5.1 has 37 non-zeros, 9.3 false positives and 7.3 false zeros
        cells:
          - {solver: APG, at: {row: 5.1}, ours: 30.49}
          - {solver: APG, at: {row: 5.4}, ours: 31.26}
  - metric: l2err
    values:
      ADMM: [1.42e-01, 9.63e-05, 1.51e-03, 4.53e-03, 1.05e-04,
             2.09e-01, 2.27e-03, 1.21e-02, 1.33e-02, 1.27e-03,
             2.85e-01, 5.32e-05, 1.16e-03, 2.07e-02, 4.69e-05,
             2.14e-01, 7.61e-03, 1.04e-02, 1.05e-02, 4.63e-03,
             9.49e-02, 2.51e-05, 2.49e-02, 1.79e-02, 2.64e-05]
      APG: [1.30e-03, 1.26e-03, 1.25e-03, 1.29e-03, 1.23e-03,
            1.44e-03, 1.42e-03, 1.41e-03, 1.44e-03, 1.39e-03,
            3.00e-02, 3.99e-03, 4.01e-03, 4.02e-03, 3.90e-03,
            1.40e-01, 4.58e-02, 4.97e-02, 5.00e-02, 4.35e-02,
            3.45e-01, 6.73e-02, 1.33e-01, 1.66e-01, 5.77e-02]
    differs:
      - cause: *unfinished
        evidence: *limited
        trials: 100
        cells:
          - {solver: APG, at: {row: 5.1}, ours: 0.07379}
          - {solver: APG, at: {row: 5.2}, ours: 0.05006}
          - {solver: APG, at: {row: 5.3}, ours: 0.06177}
          - {solver: APG, at: {row: 5.4}, ours: 0.06556}
      - trials: 100
        cells:
          - {solver: APG, at: {row: 4.2}, ours: 0.03656}
          - {solver: APG, at: {row: 4.3}, ours: 0.03621}
          - {solver: APG, at: {row: 4.4}, ours: 0.03771}
      - cause: &circles With one weight β for both constraints, ADMM is still circling the signal at its iteration cap
        evidence: &weights >-
          With separate weights it converges in 974 of 1,000 trials. No shared β of 1/4, 1/2, 2 or 4 does better than 1, in two draws
          each of rows 1.2 and 3.5
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 1.2}, ours: 0.08325}
          - {solver: ADMM, at: {row: 1.3}, ours: 0.08696}
          - {solver: ADMM, at: {row: 1.4}, ours: 0.09118}
          - {solver: ADMM, at: {row: 1.5}, ours: 0.0819}
          - {solver: ADMM, at: {row: 2.2}, ours: 0.0846}
          - {solver: ADMM, at: {row: 2.3}, ours: 0.08295}
          - {solver: ADMM, at: {row: 2.4}, ours: 0.09586}
          - {solver: ADMM, at: {row: 2.5}, ours: 0.08849}
          - {solver: ADMM, at: {row: 3.2}, ours: 0.07401}
          - {solver: ADMM, at: {row: 3.3}, ours: 0.07761}
          - {solver: ADMM, at: {row: 3.4}, ours: 0.08298}
          - {solver: ADMM, at: {row: 3.5}, ours: 0.08113}
      - cause: &nearer Both runs mostly end at the iteration cap, and the paper's seems to advance two thirds as fast
        evidence: &earlier >-
          Stopped at 16,000 of its 25,000 iterations, ours has an error of 0.23 on row 4.1, with 9.6 false positives and 6.2 false zeros.
          On the other rows, the printed values lie between ours there and at the cap, or near the former (five trials or more)
        cells:
          - {solver: ADMM, at: {row: 1.1}, ours: 0.0898}
          - {solver: ADMM, at: {row: 2.1}, ours: 0.09633}
          - {solver: ADMM, at: {row: 4.1}, ours: 0.05113}
  - metric: fp
    values:
      PMMSN: [0.0, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0,
              1.2, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0]
      ADMM: [6.9, 0.0, 0.7, 1.4, 0.0,
             9.1, 0.4, 1.4, 1.1, 0.6,
             12.1, 0.0, 0.6, 5.0, 0.1,
             9.7, 1.5, 0.8, 1.6, 1.1,
             5.7, 0.0, 0.5, 0.2, 0.0]
      APG: [0.2, 0.1, 0.0, 0.1, 0.0,
            0.2, 0.1, 0.0, 0.1, 0.0,
            1.6, 0.5, 1.0, 0.6, 0.5,
            1.9, 0.0, 0.0, 0.0, 0.0,
            11.2, 3.6, 1.9, 5.9, 0.2]
    differs:
      - cause: *unfinished
        evidence: *limited
        trials: 100
        cells:
          - {solver: APG, at: {row: 5.1}, ours: 0.13}
          - {solver: APG, at: {row: 5.2}, ours: 0.44}
          - {solver: APG, at: {row: 5.3}, ours: 0.13}
          - {solver: APG, at: {row: 5.4}, ours: 0.05}
      - cause: *circles
        evidence: *weights
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 3.2}, ours: 1.3}
          - {solver: ADMM, at: {row: 3.3}, ours: 2.55}
          - {solver: ADMM, at: {row: 3.5}, ours: 1.775}
      - cause: *nearer
        evidence: *earlier
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 1.1}, ours: 1.275}
  - metric: fz
    values:
      PMMSN: [0.0, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0,
              0.5, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0,
              0.0, 0.0, 0.0, 0.0, 0.0]
      ADMM: [3.9, 0.0, 0.0, 0.0, 0.0,
             6.1, 0.0, 0.3, 0.2, 0.0,
             8.1, 0.0, 0.0, 0.1, 0.0,
             5.2, 0.4, 0.6, 0.5, 0.2,
             2.1, 0.0, 0.6, 0.7, 0.0]
      APG: [0.1, 0.1, 0.1, 0.1, 0.1,
            0.1, 0.1, 0.1, 0.1, 0.1,
            0.7, 0.2, 0.2, 0.2, 0.2,
            5.3, 3.1, 2.6, 3.2, 2.6,
            10.5, 3.3, 4.2, 5.1, 3.1]
    differs:
      - cause: *unfinished
        evidence: *limited
        trials: 100
        cells:
          - {solver: APG, at: {row: 5.1}, ours: 4.64}
      - cause: *circles
        evidence: *weights
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 1.3}, ours: 1.175}
          - {solver: ADMM, at: {row: 1.4}, ours: 1.1}
          - {solver: ADMM, at: {row: 1.5}, ours: 1.15}
          - {solver: ADMM, at: {row: 2.2}, ours: 1.05}
          - {solver: ADMM, at: {row: 2.4}, ours: 1.25}
          - {solver: ADMM, at: {row: 2.5}, ours: 1.125}
          - {solver: ADMM, at: {row: 3.3}, ours: 1.075}
          - {solver: ADMM, at: {row: 3.5}, ours: 1.05}
      - cause: *nearer
        evidence: *earlier
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 1.1}, ours: 1.55}
          - {solver: ADMM, at: {row: 2.1}, ours: 1.425}
          - {solver: ADMM, at: {row: 4.1}, ours: 0.825}
  - metric: objective
    statistic: mean
    values:
      PMMSN: [4.403, 2.418, null, 2.693, 2.266,
              4.410, 2.425, null, 2.701, 2.273,
              4.428, 2.415, null, 2.691, 2.263,
              3.731, 1.583, null, 1.858, 1.431,
              3.229, 1.084, null, 1.520, 0.932]
      ADMM: [4.882, 2.418, null, 2.708, 2.265,
             5.055, 2.434, null, 2.757, 2.277,
             5.096, 2.415, null, 2.732, 2.263,
             4.221, 1.606, null, 1.893, 1.442,
             3.436, 1.084, null, 1.563, 0.932]
      APG: [4.405, 2.420, null, 2.696, 2.268,
            4.413, 2.428, null, 2.703, 2.276,
            4.435, 2.423, null, 2.698, 2.270,
            3.965, 1.664, null, 1.943, 1.513,
            3.753, 1.192, null, 1.772, 1.027]
    differs:
      - cause: *unfinished
        evidence: >-
          With `max_momentum` of 0.9 and of 0.95, ours is at 4.20 and 3.52 on row 5.1, at 1.71 and 1.13 on row 5.2, and at 2.43 and 1.68
          on row 5.4, in six to ten trials
        cells:
          - {solver: APG, at: {row: 5.1}, ours: 3.271}
          - {solver: APG, at: {row: 5.2}, ours: 1.136}
          - {solver: APG, at: {row: 5.4}, ours: 1.604}
      - cause: *circles
        evidence: *weights
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 1.2}, ours: 2.943}
          - {solver: ADMM, at: {row: 1.4}, ours: 3.196}
          - {solver: ADMM, at: {row: 1.5}, ours: 2.779}
          - {solver: ADMM, at: {row: 2.2}, ours: 2.912}
          - {solver: ADMM, at: {row: 2.4}, ours: 3.235}
          - {solver: ADMM, at: {row: 2.5}, ours: 2.799}
          - {solver: ADMM, at: {row: 3.2}, ours: 2.869}
          - {solver: ADMM, at: {row: 3.4}, ours: 3.166}
          - {solver: ADMM, at: {row: 3.5}, ours: 2.778}
      - cause: *nearer
        evidence: *earlier
        trials: 40
        cells:
          - {solver: ADMM, at: {row: 4.1}, ours: 3.932}
  - metric: objective
    statistic: mean
    over: {$row: [1.3, 2.3, 3.3, 4.3, 5.3]}
    values:
      PMMSN: [4.970, 4.977, 4.968, 4.135, 3.797]
      ADMM: [4.976, 5.036, 4.969, 4.172, 3.864]
      APG: [4.973, 4.980, 4.975, 4.225, 4.028]
  - {metric: l2err, statistic: median, order: [PMMSN, [ADMM, APG]], pooled: true, headline: Its error is lower than ADMM's and APG's}
  - {metric: seconds, ratio: [PMMSN, ADMM], at_most: 0.02, pooled: true, source: Section 5.3.3,
     headline: "It is 50 times as fast as ADMM, and so takes 0.02 of its time"}
  - {metric: seconds, ratio: [PMMSN, APG], at_most: 0.2, pooled: true, source: Section 5.3.3,
     headline: "It is 5 times as fast as APG, and so takes 0.2 of its time"}
