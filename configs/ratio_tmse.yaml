title: Test error on real data, squared loss, zero start
source: HAFAM, Table III
notes: >-
  The split is not random, although the text says so: the published values need the last fifth of each file as the test
  set, and all rows scaled together. Prostate's errors fit unit variance, and Servo's a target that is only centred.
  The paper tuned each τ; its values are used here. Trials differ in their cross-validation folds.
seed: 1
trials: 100
problem: {generator: dataset, loss: least_squares, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.10, $tau10: 0.15, $tau20: 0.15, $tau30: 0.10}
  - {data: prostate, preprocess: standardise, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.08, $tau10: 0.08, $tau20: 0.08, $tau30: 0.08}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.08, $tau10: 0.08, $tau20: 0.08, $tau30: 0.08}
  - {data: mpg, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.10, $tau30: 0.10}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: energy, preprocess: unit_length, $tau5: 0.10, $tau10: 0.10, $tau20: 0.08, $tau30: 0.08}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.02, $tau10: 0.02, $tau20: 0.02, $tau30: 0.02}
penalty: {name: l1_over_l2, lam: &cv {rule: cv, count: 10}}
solvers:
  - {name: admm_p, label: L1, penalty: {name: l1, lam: *cv}}
  - {name: admm_p, label: L1/2, penalty: {name: lq, q: 1/2, lam: *cv}}
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: HAFAM T=5, patience: 5, shrinkage: cumulative, tau: $tau5}
  - {name: hafam, label: HAFAM T=10, patience: 10, shrinkage: cumulative, tau: $tau10}
  - {name: hafam, label: HAFAM T=20, patience: 20, shrinkage: cumulative, tau: $tau20}
  - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative, tau: $tau30}
metrics: [tmse, nonzeros, lam]
scales:
  laptop: {trials: 10}
  smoke:
    trials: 2
    cases: {data: diabetes, preprocess: unit_length, $tau30: 0.1}
    solvers:
      - {name: admm_p, label: L1, penalty: {name: l1, lam: 1e-3}}
      - {name: admm_p, label: ADMM_p}
      - {name: hafam, label: HAFAM T=30, patience: 30, shrinkage: cumulative, tau: $tau30}
    penalty: {name: l1_over_l2, lam: {rule: cv, folds: 3, count: 4}}
report:
  emphasis: [HAFAM T=30]
  tables:
    - {title: Table III, metrics: [tmse], published: true, rows: point}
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
          - {solver: HAFAM T=30, against: L1, at: {data: prostate}, ours: 1.08}
          - {solver: HAFAM T=30, against: L1, at: {data: servo}, ours: 1.072}
          - {solver: HAFAM T=30, against: L1, at: {data: space_ga}, ours: 1.064}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: L1/2, at: {data: prostate}, ours: 1.066}
          - {solver: HAFAM T=30, against: L1/2, at: {data: servo}, ours: 1.071}
          - {solver: HAFAM T=30, against: L1/2, at: {data: space_ga}, ours: 1.057}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: ADMM_p, at: {data: pyrim}, ours: 1.135}
          - {solver: HAFAM T=30, against: ADMM_p, at: {data: servo}, ours: 1.065}
          - {solver: HAFAM T=30, against: ADMM_p, at: {data: space_ga}, ours: 1.058}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.110e-3, 9.542e-1, 2.516e-3, 6.634e-1, 1.003e-3, 1.436e-4, 1.156e-4, 2.294e-4]
      L1/2: [1.110e-3, 8.423e-1, 2.455e-3, 6.632e-1, 1.003e-3, 1.430e-4, 1.149e-4, 2.299e-4]
      ADMM_p: [1.110e-3, 7.579e-1, 2.450e-3, 6.631e-1, 1.003e-3, 1.455e-4, 1.156e-4, 2.279e-4]
      HAFAM T=5: [1.106e-3, 7.680e-1, 2.398e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=10: [1.106e-3, 7.680e-1, 2.309e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=20: [1.106e-3, 7.680e-1, 2.309e-3, 6.356e-1, 9.768e-4, 1.421e-4, 1.141e-4, 2.269e-4]
      HAFAM T=30: [1.102e-3, 7.680e-1, 2.309e-3, 6.357e-1, 9.768e-4, 1.419e-4, 1.141e-4, 2.269e-4]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 0.00294}
          - {solver: L1, at: {data: mpg}, ours: 0.00104}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 0.002772}
          - {solver: ADMM_p, at: {data: mpg}, ours: 0.001033}
          - {solver: HAFAM T=5, at: {data: prostate}, ours: 0.8687}
          - {solver: HAFAM T=5, at: {data: pyrim}, ours: 0.002951}
          - {solver: HAFAM T=10, at: {data: prostate}, ours: 0.8559}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        evidence: With 30% held out, some weight gives the printed count, and the printed error to 1%; with 20%, none comes within 6%
        cells:
          - {solver: L1, at: {data: energy}, ours: 0.000107}
          - {solver: L1/2, at: {data: energy}, ours: 0.0001066}
          - {solver: ADMM_p, at: {data: energy}, ours: 0.0001066}
          - {solver: HAFAM T=5, at: {data: energy}, ours: 0.0001014}
          - {solver: HAFAM T=10, at: {data: energy}, ours: 0.0001015}
          - {solver: HAFAM T=20, at: {data: energy}, ours: 0.000101}
          - {solver: HAFAM T=30, at: {data: energy}, ours: 0.0001011}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: servo}, ours: 0.7174}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 0.001008}
          - {solver: HAFAM T=5, at: {data: space_ga}, ours: 0.000154}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 0.003162}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 0.7114}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 0.001015}
          - {solver: HAFAM T=10, at: {data: space_ga}, ours: 0.0001538}
          - {solver: HAFAM T=20, at: {data: prostate}, ours: 0.8571}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 0.003119}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 0.7151}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 0.00102}
          - {solver: HAFAM T=20, at: {data: space_ga}, ours: 0.0001538}
          - {solver: HAFAM T=30, at: {data: prostate}, ours: 0.8571}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 0.003146}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 0.7149}
          - {solver: HAFAM T=30, at: {data: mpg}, ours: 0.001018}
          - {solver: HAFAM T=30, at: {data: space_ga}, ours: 0.0001539}
      - cells: {solver: L1, at: {data: prostate}, ours: 0.794}
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [10.00, 5.00, 19.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      L1/2: [10.00, 3.00, 19.00, 18.00, 7.00, 5.00, 7.00, 7.00]
      ADMM_p: [8.00, 6.00, 19.00, 16.00, 7.00, 6.00, 7.00, 8.00]
      HAFAM T=5: [7.00, 3.00, 15.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=10: [7.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=20: [7.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
      HAFAM T=30: [6.00, 3.00, 16.00, 13.00, 6.00, 5.00, 5.00, 6.00]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: diabetes}, ours: 8.08}
          - {solver: L1, at: {data: pyrim}, ours: 14.73}
          - {solver: L1, at: {data: mpg}, ours: 5.44}
          - {solver: L1, at: {data: skillcraft_last}, ours: 16.52}
          - {solver: L1/2, at: {data: diabetes}, ours: 7.47}
          - {solver: L1/2, at: {data: mpg}, ours: 3.01}
          - {solver: L1/2, at: {data: space_ga}, ours: 6}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 15.25}
          - {solver: ADMM_p, at: {data: mpg}, ours: 3.68}
          - {solver: ADMM_p, at: {data: skillcraft_last}, ours: 16.65}
          - {solver: HAFAM T=5, at: {data: diabetes}, ours: 5.82}
          - {solver: HAFAM T=5, at: {data: pyrim}, ours: 13.06}
          - {solver: HAFAM T=5, at: {data: skillcraft_last}, ours: 12.99}
          - {solver: HAFAM T=10, at: {data: prostate}, ours: 2.12}
          - {solver: HAFAM T=10, at: {data: skillcraft_last}, ours: 12.93}
          - {solver: HAFAM T=20, at: {data: skillcraft_last}, ours: 12.87}
          - {solver: HAFAM T=30, at: {data: skillcraft_last}, ours: 12.87}
      - cause: Servo's columns are dependent, so that fits with other counts predict alike
        evidence: Its 19 columns have rank 15, and some weight gives the printed error to 0.05% with fewer non-zeros
        cells:
          - {solver: L1/2, at: {data: servo}, ours: 14.18}
          - {solver: ADMM_p, at: {data: servo}, ours: 14.42}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1, at: {data: prostate}, ours: 7.47}
          - {solver: L1/2, at: {data: prostate}, ours: 6.44}
          - {solver: L1/2, at: {data: pyrim}, ours: 14.26}
          - {solver: L1/2, at: {data: energy}, ours: 6.05}
          - {solver: L1/2, at: {data: skillcraft_last}, ours: 14.43}
          - {solver: ADMM_p, at: {data: prostate}, ours: 7.48}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: servo}, ours: 10.16}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 3.48}
          - {solver: HAFAM T=5, at: {data: space_ga}, ours: 4}
          - {solver: HAFAM T=10, at: {data: diabetes}, ours: 5.66}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 12.14}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 9.08}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 3.44}
          - {solver: HAFAM T=10, at: {data: space_ga}, ours: 4}
          - {solver: HAFAM T=20, at: {data: diabetes}, ours: 5.71}
          - {solver: HAFAM T=20, at: {data: prostate}, ours: 2.08}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 12.82}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 9.85}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 3.36}
          - {solver: HAFAM T=20, at: {data: space_ga}, ours: 4}
          - {solver: HAFAM T=30, at: {data: prostate}, ours: 2.08}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 12.48}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 9.76}
          - {solver: HAFAM T=30, at: {data: mpg}, ours: 3.46}
          - {solver: HAFAM T=30, at: {data: space_ga}, ours: 4}
