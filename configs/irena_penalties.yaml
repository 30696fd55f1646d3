title: IReNA's last iterations with other concave penalties
source: IReNA, Figure 3
notes: The shift is the one that vanishes, as in the reproduction of Figure 1. The text's q is the penalties' p.
problem: {generator: dataset, reduction: sum}
sweep: {data: [a9a, gisette, rcv1]}
solvers:
  - {name: irena, label: LOG, penalty: {name: log, lam: 1, p: 1e-5}, shift: vanishing, tolerance: 1e-8}
  - {name: irena, label: FRA, penalty: {name: fra, lam: 1, p: 0.1}, shift: vanishing, tolerance: 1e-8}
  - {name: irena, label: TAN, penalty: {name: tan, lam: 1, p: 0.1}, shift: vanishing, tolerance: 1e-8}
  - {name: irena, label: EXP, penalty: {name: exp, lam: 1, p: 0.1}, shift: vanishing, tolerance: 1e-8}
metrics: [objective, zeros, r_opt]
trace: [r_opt]
scales:
  smoke: {sweep: {data: heart}}
report:
  figures:
    - {title: Figure 3, kind: trace, metric: r_opt, last: 10}
claims:
  - {metric: r_opt, at: {data: a9a}, convergence: superlinear}
  - {metric: r_opt, at: {data: [gisette, rcv1]}, convergence: superlinear}
