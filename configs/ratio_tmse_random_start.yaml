title: Test error on real data, squared loss, random start
source: HAFAM, Table II
notes: >-
  The split is not random, although the text says so: the published values need the last fifth of each file as the test
  set, and all rows scaled together. Prostate's errors fit unit variance, and Servo's a target that is only centred.
  The paper tuned each τ; its values are used here. Trials differ in their cross-validation folds and their start.
seed: 1
trials: 100
problem: {generator: dataset, loss: least_squares, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.15, $tau10: 0.10, $tau20: 0.10, $tau30: 0.18}
  - {data: prostate, preprocess: standardise, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.08, $tau10: 0.08, $tau20: 0.08, $tau30: 0.08}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.06, $tau10: 0.08, $tau20: 0.06, $tau30: 0.06}
  - {data: mpg, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.10, $tau30: 0.10}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: energy, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.08, $tau30: 0.08}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.02, $tau10: 0.02, $tau20: 0.02, $tau30: 0.02}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, count: 10}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}, x0: normal}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}, x0: normal}
  - {name: admm_p, label: ADMM_p, x0: normal}
  - {name: hafam, label: HAFAM T=5, patience: 5, shrinkage: cumulative, tau: $tau5, x0: normal}
  - {name: hafam, label: HAFAM T=10, patience: 10, shrinkage: cumulative, tau: $tau10, x0: normal}
  - {name: hafam, label: HAFAM T=20, patience: 20, shrinkage: cumulative, tau: $tau20, x0: normal}
  - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative, tau: $tau30, x0: normal}
metrics: [tmse, nonzeros, lam]
scales:
  laptop: {trials: 10}
  smoke:
    trials: 2
    cases: {data: diabetes, preprocess: unit_length, $tau30: 0.1}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: 1e-3}, x0: normal}
      - {name: admm_p, label: ADMM_p, x0: normal}
      - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative, tau: $tau30, x0: normal}
    penalty: {name: l1_over_l2, lam: {rule: cv, folds: 3, count: 4}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Table II, metrics: [tmse], published: true, rows: point}
    - {title: Sparsity and time, metrics: [nonzeros, seconds], statistic: {nonzeros: mean}, rows: point, published: true}
  figures:
    - {title: Test error relative to l1, kind: ratio, metric: tmse, reference: L1, note: Below 1 is better than l1.}
    - {kind: bars, metric: nonzeros, statistic: mean}
claims:
  # The data sets on which the paper's own table has HAFAM ahead of that rival.
  - headline: &lowest HAFAM has the lowest test error on real data
    metric: tmse
    order: [HAFAM T=30, L1]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: L1, at: {data: diabetes}, ours: 1.013}
          - {solver: HAFAM T=30, against: L1, at: {data: prostate}, ours: 1.068}
          - {solver: HAFAM T=30, against: L1, at: {data: servo}, ours: 1.055}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: L1/2, at: {data: diabetes}, ours: 1.021}
          - {solver: HAFAM T=30, against: L1/2, at: {data: prostate}, ours: 1.07}
          - {solver: HAFAM T=30, against: L1/2, at: {data: pyrim}, ours: 1.142}
          - {solver: HAFAM T=30, against: L1/2, at: {data: servo}, ours: 1.055}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: ADMM_p, at: {data: diabetes}, ours: 1.025}
          - {solver: HAFAM T=30, against: ADMM_p, at: {data: servo}, ours: 1.048}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.124e-3, 9.542e-1, 2.528e-3, 6.634e-1, 1.003e-3, 1.436e-4, 1.156e-4, 2.294e-4]
      L1/2: [1.110e-3, 8.239e-1, 2.545e-3, 6.631e-1, 1.003e-3, 1.437e-4, 1.151e-4, 2.297e-4]
      ADMM_p: [1.110e-3, 7.579e-1, 2.457e-3, 6.631e-1, 1.003e-3, 1.455e-4, 1.156e-4, 2.279e-4]
      HAFAM T=5: [1.106e-3, 7.680e-1, 2.405e-3, 6.637e-1, 9.768e-4, 1.421e-4, 1.142e-4, 2.275e-4]
      HAFAM T=10: [1.106e-3, 7.680e-1, 2.353e-3, 6.715e-1, 9.768e-4, 1.421e-4, 1.142e-4, 2.271e-4]
      HAFAM T=20: [1.106e-3, 7.680e-1, 2.310e-3, 6.621e-1, 9.768e-4, 1.421e-4, 1.142e-4, 2.271e-4]
      HAFAM T=30: [1.102e-3, 7.680e-1, 2.310e-3, 6.629e-1, 9.768e-4, 1.419e-4, 1.142e-4, 2.270e-4]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 0.00294}
          - {solver: L1, at: {data: mpg}, ours: 0.00104}
          - {solver: ADMM_p, at: {data: mpg}, ours: 0.001033}
          - {solver: HAFAM T=30, at: {data: diabetes}, ours: 0.00114}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        evidence: With 30% held out, some weight gives the printed count, and the printed error to 1%; with 20%, none comes within 6%
        cells:
          - {solver: L1, at: {data: energy}, ours: 0.000107}
          - {solver: L1/2, at: {data: energy}, ours: 0.0001066}
          - {solver: ADMM_p, at: {data: energy}, ours: 0.0001065}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells: {solver: ADMM_p, at: {data: pyrim}, ours: 0.002827}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: pyrim}, ours: 0.003166}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 0.7103}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 0.003183}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 0.7141}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 0.001017}
          - {solver: HAFAM T=20, at: {data: prostate}, ours: 0.8302}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 0.003188}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 0.7047}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 0.001014}
          - {solver: HAFAM T=30, at: {data: prostate}, ours: 0.8483}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 0.00314}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 0.7039}
          - {solver: HAFAM T=30, at: {data: mpg}, ours: 0.001021}
      - cells: {solver: L1, at: {data: prostate}, ours: 0.794}
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [8.00, 5.00, 20.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      L1/2: [9.95, 2.02, 18.78, 17.60, 7.00, 5.41, 6.91, 7.09]
      ADMM_p: [8.00, 6.00, 22.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      HAFAM T=5: [7.00, 3.00, 15.29, 13.73, 6.00, 5.00, 5.13, 6.83]
      HAFAM T=10: [7.00, 3.00, 15.99, 12.93, 6.00, 5.00, 5.12, 6.52]
      HAFAM T=20: [7.00, 3.00, 16.00, 13.97, 6.00, 5.00, 5.11, 6.40]
      HAFAM T=30: [6.00, 3.00, 16.00, 13.67, 6.00, 5.00, 5.11, 6.20]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 14.73}
          - {solver: L1, at: {data: mpg}, ours: 5.44}
          - {solver: L1, at: {data: skillcraft_last}, ours: 16.52}
          - {solver: L1/2, at: {data: diabetes}, ours: 7.48}
          - {solver: L1/2, at: {data: pyrim}, ours: 13.36}
          - {solver: L1/2, at: {data: mpg}, ours: 3.01}
          - {solver: L1/2, at: {data: space_ga}, ours: 6}
          - {solver: ADMM_p, at: {data: mpg}, ours: 3.68}
          - {solver: ADMM_p, at: {data: skillcraft_last}, ours: 16.97}
          - {solver: HAFAM T=5, at: {data: skillcraft_last}, ours: 12.75}
          - {solver: HAFAM T=10, at: {data: diabetes}, ours: 6.02}
          - {solver: HAFAM T=10, at: {data: skillcraft_last}, ours: 12.81}
          - {solver: HAFAM T=20, at: {data: diabetes}, ours: 6.07}
          - {solver: HAFAM T=20, at: {data: space_ga}, ours: 4.02}
          - {solver: HAFAM T=20, at: {data: skillcraft_last}, ours: 12.81}
          - {solver: HAFAM T=30, at: {data: diabetes}, ours: 5}
          - {solver: HAFAM T=30, at: {data: skillcraft_last}, ours: 12.81}
      - cause: Servo's columns are dependent, so that fits with other counts predict alike
        evidence: Its 19 columns have rank 15, and some weight gives the printed error to 0.05% with fewer non-zeros
        cells:
          - {solver: L1/2, at: {data: servo}, ours: 14.18}
          - {solver: ADMM_p, at: {data: servo}, ours: 14.42}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1, at: {data: prostate}, ours: 7.47}
          - {solver: L1/2, at: {data: prostate}, ours: 6.7}
          - {solver: L1/2, at: {data: energy}, ours: 6.04}
          - {solver: L1/2, at: {data: skillcraft_last}, ours: 14.44}
          - {solver: ADMM_p, at: {data: prostate}, ours: 7.48}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 18.72}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: diabetes}, ours: 5.94}
          - {solver: HAFAM T=5, at: {data: prostate}, ours: 5.15}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 10.45}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 4.33}
          - {solver: HAFAM T=10, at: {data: prostate}, ours: 4.84}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 12.84}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 10.01}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 4.03}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 12.3}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 10.5}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 3.85}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 12.06}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 10.53}
          - {solver: HAFAM T=30, at: {data: mpg}, ours: 3.64}
          - {solver: HAFAM T=30, at: {data: space_ga}, ours: 4}
