title: "Arena: exact recovery of groups, channels, non-negative and complex signals"
notes: >-
  A is 128 x 512 and Gaussian, and there is no noise. s counts groups of four, rows of five channels, or entries. Every solver
  is told s and the structure, and has its default options, except that basis pursuit has a cap of 3000 iterations.
seed: 29
trials: 20
problem: {generator: gaussian_cs, m: 128, n: 512, s: round($first + $gap*$level)}
cases:
  - {$structure: groups, block: 4, $first: 10, $gap: 3}
  - {$structure: five channels, channels: 5, $first: 40, $gap: 14}
  - {$structure: non-negative, nonnegative: true, $first: 34, $gap: 8}
  - {$structure: complex x, complex: true, $first: 34, $gap: 9}
sweep:
  $level: [0, 1, 2, 3, 4, 5]
solvers:
  - {name: auto, label: auto, only: &blocks {structure: [groups, five channels, complex x]}}
  - {name: vamp, label: VAMP, only: *blocks}
  - {name: sbl, label: SBL, only: *blocks}
  - {name: gpnp, label: GPNP, only: *blocks}
  - {name: sp, label: SP, only: *blocks}
  - {name: htp, label: HTP, only: *blocks}
  - {name: iht, label: IHT, only: *blocks}
  - {name: omp, label: OMP, only: *blocks}
  - {name: spgl1, label: SPGL1, max_iterations: 3000, only: *blocks}
  - {name: abess, label: abess, only: *blocks}
  - {name: auto, label: auto +, penalty: &positive {name: cardinality, lower: 0}, only: &signs {structure: non-negative}}
  - {name: vamp, label: VAMP +, penalty: *positive, only: *signs}
  - {name: sbl, label: SBL +, penalty: *positive, only: *signs}
  - {name: gpnp, label: GPNP +, penalty: *positive, only: *signs}
  - {name: sp, label: SP +, penalty: *positive, only: *signs}
  - {name: htp, label: HTP +, penalty: *positive, only: *signs}
  - {name: iht, label: IHT +, penalty: *positive, only: *signs}
  - {name: omp, label: OMP +, penalty: *positive, only: *signs}
  - {name: spgl1, label: SPGL1 +, max_iterations: 3000, penalty: *positive, only: *signs}
  - {name: nnls, label: NNLS +, penalty: *positive, only: *signs}
metrics: success
scales:
  laptop: {trials: 3}
  smoke:
    trials: 2
    problem: {m: 24, n: 48, s: 2}
    sweep: {$level: 0}
    labels: [auto, VAMP, OMP, auto +, OMP +, NNLS +]
report:
  emphasis: [auto, auto +]
  tables:
    - {title: Ranking on blocks, kind: ranking, metric: success, at: *blocks}
    - {title: Ranking on non-negative signals, kind: ranking, metric: success, at: *signs}
  figures:
    - {title: Groups of four, metric: success, x: s, at: {structure: groups}}
    - {title: Five channels, metric: success, x: s, at: {structure: five channels}}
    - {title: Non-negative, metric: success, x: s, at: *signs}
    - {title: Complex, metric: success, x: s, at: {structure: complex x}}
