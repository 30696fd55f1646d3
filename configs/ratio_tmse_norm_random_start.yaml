title: Test error on real data, residual norm, random start
source: HAFAM, Table IV
notes: >-
  The split is not random, although the text says so: the published values need the last fifth of each file as the test
  set, and all rows scaled together. Prostate's errors fit unit variance, and Servo's a target that is only centred.
  The paper tuned each τ; its values are used here. Trials differ in their cross-validation folds and their start.
seed: 1
trials: 100
problem: {generator: dataset, loss: residual_norm, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: prostate, preprocess: standardise, $tau5: 0.10, $tau10: 0.20, $tau20: 0.30, $tau30: 0.30}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: mpg, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: energy, preprocess: unit_length, $tau5: 0.12, $tau10: 0.12, $tau20: 0.12, $tau30: 0.12}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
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
    - {title: Table IV, metrics: [tmse], published: true, rows: point}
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
          - {solver: HAFAM T=30, against: L1, at: {data: pyrim}, ours: 1.367}
          - {solver: HAFAM T=30, against: L1, at: {data: servo}, ours: 1.016}
          - {solver: HAFAM T=30, against: L1, at: {data: energy}, ours: 1.121}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells: {solver: HAFAM T=30, against: L1/2, at: {data: energy}, ours: 1.121}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells: {solver: HAFAM T=30, against: ADMM_p, at: {data: energy}, ours: 1.122}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.125e-3, 8.046e-1, 2.515e-3, 6.719e-1, 1.078e-3, 1.865e-4, 1.277e-4, 2.293e-4]
      L1/2: [1.127e-3, 8.078e-1, 2.698e-3, 6.631e-1, 1.038e-3, 1.453e-4, 1.240e-4, 2.297e-4]
      ADMM_p: [1.129e-3, 7.659e-1, 2.465e-3, 6.631e-1, 1.022e-3, 1.448e-4, 1.159e-4, 2.278e-4]
      HAFAM T=5: [1.155e-3, 7.699e-1, 2.550e-3, 6.632e-1, 1.100e-3, 1.454e-4, 1.210e-4, 2.338e-4]
      HAFAM T=10: [1.135e-3, 7.679e-1, 2.471e-3, 6.630e-1, 1.139e-3, 1.446e-4, 1.200e-4, 2.283e-4]
      HAFAM T=20: [1.118e-3, 7.679e-1, 2.428e-3, 6.631e-1, 1.020e-3, 1.447e-4, 1.179e-4, 2.283e-4]
      HAFAM T=30: [1.117e-3, 7.679e-1, 2.428e-3, 6.632e-1, 1.022e-3, 1.448e-4, 1.155e-4, 2.275e-4]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 0.002868}
          - {solver: L1, at: {data: mpg}, ours: 0.001042}
          - {solver: L1, at: {data: space_ga}, ours: 0.0001449}
          - {solver: L1/2, at: {data: mpg}, ours: 0.001006}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 0.0009874}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        evidence: With 30% held out, some weight gives the printed count, and the printed error to 1%; with 20%, none comes within 6%
        cells:
          - {solver: L1, at: {data: energy}, ours: 0.0001066}
          - {solver: ADMM_p, at: {data: energy}, ours: 0.0001065}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1/2, at: {data: pyrim}, ours: 0.003106}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 0.003857}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        cells: {solver: L1/2, at: {data: energy}, ours: 0.0001066}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: diabetes}, ours: 0.001107}
          - {solver: HAFAM T=5, at: {data: pyrim}, ours: 0.003916}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 0.6877}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 0.004113}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 0.6855}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 0.0009914}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 0.004024}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 0.6863}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 0.003921}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 0.688}
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [8.00, 7.00, 19.00, 19.00, 4.00, 3.00, 4.00, 8.00]
      L1/2: [7.11, 4.23, 16.87, 18.47, 2.95, 6.00, 4.00, 7.19]
      ADMM_p: [7.22, 2.00, 18.00, 17.94, 4.00, 6.00, 6.83, 8.00]
      HAFAM T=5: [6.50, 3.00, 14.45, 17.51, 3.38, 5.73, 4.92, 8.64]
      HAFAM T=10: [5.99, 3.00, 15.66, 17.42, 3.00, 5.63, 4.16, 7.21]
      HAFAM T=20: [6.08, 3.00, 15.51, 17.48, 3.40, 5.72, 4.00, 6.65]
      HAFAM T=30: [6.06, 3.00, 15.21, 17.39, 3.96, 6.00, 4.00, 6.43]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 15.29}
          - {solver: L1, at: {data: mpg}, ours: 4.91}
          - {solver: L1, at: {data: space_ga}, ours: 6}
          - {solver: L1, at: {data: skillcraft_last}, ours: 13.21}
          - {solver: ADMM_p, at: {data: skillcraft_last}, ours: 15.99}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 5.47}
          - {solver: HAFAM T=10, at: {data: skillcraft_last}, ours: 10.47}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 4.92}
          - {solver: HAFAM T=20, at: {data: skillcraft_last}, ours: 10.34}
          - {solver: HAFAM T=30, at: {data: space_ga}, ours: 5.08}
          - {solver: HAFAM T=30, at: {data: skillcraft_last}, ours: 10.27}
      - cause: Servo's columns are dependent, so that fits with other counts predict alike
        evidence: Its 19 columns have rank 15, and some weight gives the printed error to 0.05% with fewer non-zeros
        cells:
          - {solver: L1, at: {data: servo}, ours: 14.39}
          - {solver: L1/2, at: {data: servo}, ours: 13.3}
          - {solver: ADMM_p, at: {data: servo}, ours: 14.07}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1, at: {data: energy}, ours: 7}
          - {solver: L1/2, at: {data: prostate}, ours: 7.19}
          - {solver: L1/2, at: {data: pyrim}, ours: 11.01}
          - {solver: L1/2, at: {data: energy}, ours: 6.01}
          - {solver: L1/2, at: {data: skillcraft_last}, ours: 12.17}
          - {solver: ADMM_p, at: {data: diabetes}, ours: 8.19}
          - {solver: ADMM_p, at: {data: prostate}, ours: 7.88}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 13.6}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: prostate}, ours: 6.04}
          - {solver: HAFAM T=5, at: {data: pyrim}, ours: 10.89}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 12.7}
          - {solver: HAFAM T=5, at: {data: skillcraft_last}, ours: 10.67}
          - {solver: HAFAM T=10, at: {data: prostate}, ours: 4.58}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 10.62}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 11.9}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 5.19}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 10.13}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 11.83}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 10.17}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 11.66}
