title: Test error on real data, residual norm, zero start
source: HAFAM, Table V
notes: >-
  The split is not random, although the text says so: the published values need the last fifth of each file as the test
  set, and all rows scaled together. Prostate's errors fit unit variance, and Servo's a target that is only centred.
  The paper tuned each τ; its values are used here. Trials differ in their cross-validation folds.
seed: 1
trials: 100
problem: {generator: dataset, loss: residual_norm, split: ordered, scale_on: all}
cases:
  - {data: diabetes, preprocess: unit_length, $tau5: 0.15, $tau10: 0.15, $tau20: 0.15, $tau30: 0.15}
  - {data: prostate, preprocess: standardise, $tau5: 0.10, $tau10: 0.20, $tau20: 0.30, $tau30: 0.30}
  - {data: pyrim, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: servo, preprocess: unit_length, scale_target: centre, $tau5: 0.05, $tau10: 0.05, $tau20: 0.08, $tau30: 0.08}
  - {data: mpg, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
  - {data: space_ga, preprocess: unit_length, $tau5: 0.01, $tau10: 0.01, $tau20: 0.01, $tau30: 0.01}
  - {data: energy, preprocess: unit_length, $tau5: 0.12, $tau10: 0.12, $tau20: 0.12, $tau30: 0.12}
  - {data: skillcraft_last, preprocess: unit_length, $tau5: 0.05, $tau10: 0.05, $tau20: 0.05, $tau30: 0.05}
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
    - {title: Table V, metrics: [tmse], published: true, rows: point}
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
        cells: {solver: HAFAM T=30, against: L1, at: {data: servo}, ours: 1.064}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, L1/2]
    at: {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=30, against: L1/2, at: {data: prostate}, ours: 1.068}
          - {solver: HAFAM T=30, against: L1/2, at: {data: servo}, ours: 1.064}
  - headline: *lowest
    metric: tmse
    order: [HAFAM T=30, ADMM_p]
    at: {data: [diabetes, pyrim, servo, energy, skillcraft_last]}
    differs:
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells: {solver: HAFAM T=30, against: ADMM_p, at: {data: servo}, ours: 1.054}
  - {headline: Its solutions are the sparsest, metric: nonzeros, order: [HAFAM T=30, [L1, ADMM_p]], pooled: true}
  - metric: tmse
    over: &sets {data: [diabetes, prostate, pyrim, servo, mpg, space_ga, energy, skillcraft_last]}
    values:
      L1: [1.125e-3, 8.046e-1, 2.520e-3, 6.653e-1, 1.078e-3, 1.865e-4, 1.277e-4, 2.293e-4]
      L1/2: [1.129e-3, 8.407e-1, 2.550e-3, 6.630e-1, 1.057e-3, 1.454e-4, 1.240e-4, 2.296e-4]
      ADMM_p: [1.125e-3, 7.659e-1, 2.465e-3, 6.633e-1, 1.022e-3, 1.448e-4, 1.158e-4, 2.278e-4]
      HAFAM T=5: [1.122e-3, 7.679e-1, 2.870e-3, 6.622e-1, 1.082e-3, 1.640e-4, 1.166e-4, 2.276e-4]
      HAFAM T=10: [1.132e-3, 7.679e-1, 2.429e-3, 6.736e-1, 1.020e-3, 1.443e-4, 1.166e-4, 2.278e-4]
      HAFAM T=20: [1.122e-3, 7.679e-1, 2.429e-3, 6.640e-1, 1.020e-3, 1.448e-4, 1.154e-4, 2.278e-4]
      HAFAM T=30: [1.122e-3, 7.679e-1, 2.429e-3, 6.529e-1, 1.022e-3, 1.448e-4, 1.154e-4, 2.276e-4]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 0.002868}
          - {solver: L1, at: {data: mpg}, ours: 0.001042}
          - {solver: L1, at: {data: space_ga}, ours: 0.0001449}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 0.003227}
          - {solver: HAFAM T=10, at: {data: pyrim}, ours: 0.002765}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 0.002829}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 0.002879}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        evidence: With 30% held out, some weight gives the printed count, and the printed error to 1%; with 20%, none comes within 6%
        cells:
          - {solver: L1, at: {data: energy}, ours: 0.0001066}
          - {solver: ADMM_p, at: {data: energy}, ours: 0.0001066}
          - {solver: HAFAM T=5, at: {data: energy}, ours: 0.000102}
          - {solver: HAFAM T=10, at: {data: energy}, ours: 0.000102}
          - {solver: HAFAM T=20, at: {data: energy}, ours: 0.000102}
          - {solver: HAFAM T=30, at: {data: energy}, ours: 0.000102}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1/2, at: {data: prostate}, ours: 0.7659}
          - {solver: L1/2, at: {data: pyrim}, ours: 0.002871}
          - {solver: L1/2, at: {data: mpg}, ours: 0.001009}
      - cause: Energy's printed values are those of a 7 to 3 split, not of the stated 8 to 2
        cells: {solver: L1/2, at: {data: energy}, ours: 0.0001066}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: prostate}, ours: 0.8033}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 0.6998}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 0.0009965}
          - {solver: HAFAM T=5, at: {data: space_ga}, ours: 0.0001414}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 0.7032}
          - {solver: HAFAM T=20, at: {data: prostate}, ours: 0.8233}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 0.717}
          - {solver: HAFAM T=30, at: {data: prostate}, ours: 0.8178}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 0.7205}
  - metric: nonzeros
    statistic: mean
    over: *sets
    values:
      L1: [8.00, 7.00, 21.00, 19.00, 4.00, 3.00, 4.00, 8.00]
      L1/2: [7.00, 5.00, 17.00, 18.00, 3.00, 6.00, 4.00, 8.00]
      ADMM_p: [7.00, 2.00, 18.00, 18.00, 4.00, 6.00, 6.00, 8.00]
      HAFAM T=5: [6.00, 3.00, 13.00, 15.00, 2.00, 5.00, 4.00, 6.00]
      HAFAM T=10: [6.00, 3.00, 15.00, 13.00, 3.00, 5.00, 4.00, 6.00]
      HAFAM T=20: [6.00, 3.00, 15.00, 13.00, 3.00, 6.00, 4.00, 6.00]
      HAFAM T=30: [6.00, 3.00, 15.00, 13.00, 4.00, 6.00, 4.00, 6.00]
    differs:
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        evidence: Another weight gives the printed count, and the printed error to 1%
        cells:
          - {solver: L1, at: {data: pyrim}, ours: 15.29}
          - {solver: L1, at: {data: mpg}, ours: 4.91}
          - {solver: L1, at: {data: space_ga}, ours: 6}
          - {solver: L1, at: {data: skillcraft_last}, ours: 13.21}
          - {solver: L1/2, at: {data: skillcraft_last}, ours: 12.43}
          - {solver: ADMM_p, at: {data: diabetes}, ours: 8.29}
          - {solver: ADMM_p, at: {data: pyrim}, ours: 11.05}
          - {solver: ADMM_p, at: {data: skillcraft_last}, ours: 14.65}
          - {solver: HAFAM T=5, at: {data: skillcraft_last}, ours: 10.3}
          - {solver: HAFAM T=10, at: {data: mpg}, ours: 4.58}
          - {solver: HAFAM T=10, at: {data: skillcraft_last}, ours: 10.3}
          - {solver: HAFAM T=20, at: {data: pyrim}, ours: 12.98}
          - {solver: HAFAM T=20, at: {data: mpg}, ours: 4.7}
          - {solver: HAFAM T=20, at: {data: space_ga}, ours: 5}
          - {solver: HAFAM T=20, at: {data: skillcraft_last}, ours: 10.35}
          - {solver: HAFAM T=30, at: {data: pyrim}, ours: 12.48}
          - {solver: HAFAM T=30, at: {data: space_ga}, ours: 5}
          - {solver: HAFAM T=30, at: {data: skillcraft_last}, ours: 10.3}
      - cause: Servo's columns are dependent, so that fits with other counts predict alike
        evidence: Its 19 columns have rank 15, and some weight gives the printed error to 0.05% with fewer non-zeros
        cells:
          - {solver: L1, at: {data: servo}, ours: 14.39}
          - {solver: L1/2, at: {data: servo}, ours: 13.34}
          - {solver: ADMM_p, at: {data: servo}, ours: 14.07}
      - cause: The fit follows the weight, which the paper does not print and our folds choose otherwise
        cells:
          - {solver: L1, at: {data: energy}, ours: 7}
          - {solver: L1/2, at: {data: prostate}, ours: 7.55}
          - {solver: L1/2, at: {data: pyrim}, ours: 12.66}
          - {solver: L1/2, at: {data: energy}, ours: 6.06}
          - {solver: ADMM_p, at: {data: prostate}, ours: 7.88}
          - {solver: ADMM_p, at: {data: energy}, ours: 7}
      - cause: The paper chose τ at a weight and a β that it does not print; at ours the same τ cuts other features
        cells:
          - {solver: HAFAM T=5, at: {data: prostate}, ours: 4.59}
          - {solver: HAFAM T=5, at: {data: servo}, ours: 11.18}
          - {solver: HAFAM T=5, at: {data: mpg}, ours: 4.89}
          - {solver: HAFAM T=10, at: {data: servo}, ours: 10.57}
          - {solver: HAFAM T=20, at: {data: servo}, ours: 9.94}
          - {solver: HAFAM T=30, at: {data: servo}, ours: 9.79}
