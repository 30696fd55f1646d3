title: IReNA's last iterations on real data
source: IReNA, Figure 1 (a, b)
notes: The quadratic tail needs a shift that vanishes. The printed one is shown beside it.
problem: {generator: dataset, reduction: sum}
sweep: {data: [a9a, w8a, gisette, real_sim, rcv1, news20]}
penalty: {name: lq, q: 1/2, lam: 1}
solvers:
  - {name: irena, label: IReNA, shift: vanishing, tolerance: 1e-8}
  - {name: irena, label: "IReNA, printed shift", tolerance: 1e-8}
metrics: [objective, r_opt]
trace: [r_opt, r_dist]
scales:
  smoke: {sweep: {data: heart}}
report:
  emphasis: [IReNA]
  figures:
    - {title: Figure 1a, kind: trace, metric: r_opt, last: 10}
    - {title: Figure 1b, kind: trace, metric: r_dist, last: 10}
claims:
  - headline: With a shift that vanishes, IReNA converges quadratically
    metric: r_opt
    solver: IReNA
    at: &small {data: [a9a, w8a]}
    convergence: quadratic
  - {metric: r_dist, solver: IReNA, at: *small, convergence: quadratic}
  - {metric: r_opt, solver: IReNA, at: &large {data: [gisette, real_sim, rcv1, news20]}, convergence: quadratic}
  - {metric: r_dist, solver: IReNA, at: *large, convergence: quadratic}
  - headline: With the printed shift it does so too
    metric: r_opt
    solver: IReNA, printed shift
    convergence: quadratic
    differs:
      - cause: The printed shift does not tend to zero, so the tail is linear
        evidence: "With `shift: vanishing` and more CG steps, the same runs end quadratically"
        cells:
          - {solver: "IReNA, printed shift", at: {data: a9a}, ours: 1}
          - {solver: "IReNA, printed shift", at: {data: w8a}, ours: 1.003}
