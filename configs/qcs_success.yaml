title: Exact recovery from quadratic measurements
source: GPNP, Table 6
notes: >-
  The published rates need an uphill step, another line search and twice the text's 5000 iterations; "GPNP as
  printed" goes without them. The text does not say where PSS and GSS start; here they start from zero.
seed: 1
trials: 100
problem: {generator: quadratic_cs, m: 80, n: 120}
sweep: {s: {from: 3, to: 15}}
solvers:
  - {name: gpnp, label: GPNP}
  - {name: gpnp, label: GPNP as printed, escape: false, max_iterations: 5000}
  - {name: pss, label: PSS, max_iterations: 1000}
  - {name: gss, label: GSS, max_iterations: 1000}
metrics: [success]
scales:
  laptop: {trials: 50}
  smoke: {trials: 5, sweep: {s: [5, 9]}, max_trials: {GSS: 2, PSS: 2}}
report:
  emphasis: [GPNP]
  tables:
    - {title: Table 6, metric: success, published: true}
  figures:
    - {title: Success rates, metric: success}
unprinted:
  - setting: where PSS and GSS start
    solvers: [PSS, GSS]
    search: {x0: [ones, normal]}
    trials: 50
claims:
  - metric: success
    values:
      GPNP: [93%, 98%, 98%, 100%, 100%, 100%, 98%, 100%, 96%, 99%, 91%, 86%, 70%]
      GSS: [90%, 95%, 94%, 86%, 68%, 71%, 59%, 45%, 38%, 34%, 20%, 19%, 8%]
      PSS: [42%, 46%, 32%, 38%, 37%, 29%, 20%, 26%, 13%, 14%, 11%, 8%, 0%]
  - text: Algorithm 2, as the text gives it, recovers every signal at s = 10
    metric: success
    solver: GPNP as printed
    at: {s: 10}
    value: 100%
    differs:
      - cause: The printed algorithm is monotone, and stays at the first stationary point
        evidence: With its uphill step, another line search and 10,000 iterations, it reaches the published rate on the same instances
        trials: 400
        cells: {solver: GPNP as printed, at: {s: 10}, ours: 0.07}
  - {metric: success, order: [GPNP, [PSS, GSS]], at: {s: [10, 15]},
     headline: From quadratic measurements it recovers more signals than PSS and GSS}
