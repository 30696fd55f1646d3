title: How often GPNP's two conditions for a Newton step hold
source: GPNP, Figure 2
notes: The switch is the bound on the gradient's length in (3.6). The text does not list its values; these lie around its default of 0.01.
seed: 1
trials: 200
problem: {generator: gaussian_cs, m: 64, n: 256}
sweep: {s: [5, 10], $switch: [1e-3, 1e-2, 0.1, 0.3, 1, 3]}
solvers:
  - {name: gpnp, label: GPNP, switch: $switch}
metrics: [small_gradient, same_support, newton_steps, success]
scales:
  smoke: {trials: 2, sweep: {$switch: [1e-2, 1]}}
report:
  tables:
    - {title: Mean counts, metrics: &counts [small_gradient, same_support, newton_steps, iterations], statistic: mean}
  figures:
    - {title: Figure 2, metrics: *counts, x: $switch, panels: s, statistic: mean, log_x: true, log_y: false}
claims:
  - {metric: small_gradient, statistic: mean, trend: increasing, over: $switch}
  - {metric: newton_steps, statistic: mean, trend: increasing, over: $switch}
  - {metric: same_support, statistic: mean, trend: decreasing, over: $switch}
  - {metric: iterations, statistic: mean, trend: decreasing, over: $switch}
