title: Quadratic measurements in higher dimensions
source: GPNP, Table 7
notes: >-
  The table's unlabelled left half is the final objective. The paper averages over the successful trials alone; the medians
  here are over all trials, and stand for successful ones while most succeed. The objectives of PSS and GSS reflect stopping
  rules, so they are compared by order of magnitude.
seed: 1
trials: 20
problem: {generator: quadratic_cs, m: round(0.8*n), s: round(0.01*n)}
sweep: {n: [1000, 2000, 3000, 4000]}
solvers:
  - {name: gpnp, label: GPNP, patience: "round(50*log(0.01*$n + 2)/log(2))"}  # as in the author's program; our default is shorter on a large A
  - {name: pss, label: PSS, max_iterations: 1000}
  - {name: gss, label: GSS, max_iterations: 1000}
metrics: [loss, success]
scales:
  laptop: {trials: 10, sweep: {n: [1000, 2000]}}
  smoke: {trials: 2, sweep: {n: [200, 300]}}
report:
  emphasis: [GPNP]
  tables:
    - {title: Table 7, metrics: [loss, success, seconds]}
  figures:
    - {title: Objective and time, metrics: [loss, seconds], x: n}
unprinted:
  - setting: when PSS and GSS stop
    solvers: [PSS, GSS]
    metrics: [loss]
    search: {least_gain: [1e-18, 1e-16, 1e-12]}
    trials: 1
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {metric: loss, solver: GPNP, at: {n: 1000}, at_most: 2.74e-18}
  - {metric: loss, solver: GPNP, at: {n: 2000}, at_most: 1.02e-16}
  - {metric: loss, solver: GPNP, at: {n: 3000}, at_most: 1.40e-16}
  - {metric: loss, solver: GPNP, at: {n: 4000}, at_most: 1.91e-16}
  - metric: loss
    factor: 10
    values:
      PSS: [1.12e-12, 2.88e-12, 2.80e-12, 3.00e-12]
      GSS: [8.98e-13, 2.53e-12, 2.84e-12, 2.94e-12]
  - {text: GPNP reaches the smallest objective, metric: loss, order: [GPNP, [PSS, GSS]], pooled: true}
  - {metric: seconds, order: [GPNP, PSS, GSS], pooled: true}
