title: "Arena check: basis pursuit on the Donoho-Tanner curve"
source: Donoho and Tanner, weak transition
notes: >-
  At s/m = curve, theory says that l1 minimisation recovers half of the signals. A solver that misses this is wrong, or set up
  wrongly. GPSR is slow at a tiny weight, so it runs as its authors run it, with a
  larger one and a final fit on the support.
seed: 16
trials: 100
problem: {generator: gaussian_cs, n: 200, s: round(($curve+$offset)*m)}
cases:
  - {m: 40, $curve: 0.243}
  - {m: 80, $curve: 0.337}
  - {m: 120, $curve: 0.438}
sweep: {$offset: [-0.1, 0, 0.1]}
solvers:
  - {name: l1magic, label: L1Magic}
  - {name: sklearn_lars, label: sklearn LARS}
  - {name: yall1, label: YALL1}
  - {name: spgl1, label: SPGL1}
  - {name: spgl1_package, label: spgl1 package}
  - {name: gpsr, label: GPSR, debias: true, penalty: {name: l1, lam: {rule: lam_max, scale: 3e-4}}}
  - {name: fista, label: FISTA, continuation: true, penalty: &l1 {name: l1, lam: {rule: lam_max, scale: 1e-6}}}
  - {name: sklearn_lasso, label: sklearn lasso, continuation: true, penalty: *l1, tolerance: 1e-10}
metrics: success
scales:
  laptop: {labels: [L1Magic, sklearn LARS]}
  smoke: {trials: 2, cases: [{m: 40, $curve: 0.243}], labels: [L1Magic, sklearn LARS]}
report:
  tables: {metric: success, rows: solver}
  figures: []
claims:
  - {metric: success, at: {$offset: -0.1}, pooled: true, at_least: 0.85, text: Basis pursuit succeeds below the curve}
  - metric: success
    at: {$offset: 0}
    pooled: true
    at_least: 0.35
    at_most: 0.65
    text: It recovers half of the signals on the curve
  - {metric: success, at: {$offset: 0.1}, pooled: true, at_most: 0.15, text: It fails above the curve}
