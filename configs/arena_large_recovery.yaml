title: "Arena: exact recovery from Gaussian measurements, n = 2000"
notes: >-
  Solvers with a constraint are told s. Those with a penalty follow a path of weights, inside the clock, down to 1e-6 of the
  largest useful one. Options are the defaults, except for limits that would stop short of a success. The field is the
  best of each family at n = 200.
seed: 16
trials: 20
problem: {generator: gaussian_cs, n: 2000, m: round($m_over_n*n), s: round($s_over_m*m)}
sweep:
  $m_over_n: [0.1, 0.175, 0.25, 0.4]
  $s_over_m: [0.14, 0.21, 0.28, 0.35, 0.42, 0.49, 0.56, 0.63]
solvers:
  - {name: auto, label: auto}
  - {name: vamp, label: VAMP}
  - {name: sbl, label: SBL}
  - {name: gpnp, label: GPNP, patience: 5000}  # about its author's; our default is shorter on a large A
  - {name: nhtp, label: NHTP}
  - {name: sp, label: SP}
  - {name: l1magic, label: L1Magic}
  - {name: irlslq, label: IRLSLq, rank: "max(round($m/2), round(1.1*$s))"}  # its usual guess, m/2, must not be below s
  - {name: sklearn_omp, label: sklearn OMP}
  - {name: abess, label: abess}
  - {name: l0learn, label: L0Learn}
  - {name: psnp, label: PSNP, continuation: true, penalty: {name: lq, q: 1/2, lam: &lam {rule: lam_max, scale: 1e-6}}}
  - {name: skglm, label: skglm MCP, continuation: true, penalty: {name: mcp, lam: *lam}, tolerance: 1e-6}
metrics: success
scales:
  laptop: {trials: 3, sweep: {$m_over_n: [0.1, 0.25], $s_over_m: [0.14, 0.21, 0.28, 0.35, 0.42, 0.49]}}
  smoke: {trials: 2, problem: {n: 100}, sweep: {$m_over_n: [0.25, 0.4], $s_over_m: [0.14, 0.28]}, labels: [auto, VAMP, L1Magic]}
report:
  emphasis: [auto]
  tables: {title: Ranking, kind: ranking, metric: success}
  figures:
    - title: Phase transitions
      kind: contours
      x: m_over_n
      y: s_over_m
      metric: success
      overlay: l1
      note: Where VAMP's line is not seen, it lies under auto's.
      solvers: [auto, VAMP, SBL, GPNP, NHTP, IRLSLq, skglm MCP, L0Learn, sklearn OMP, L1Magic]
    - {title: Success against time, kind: tradeoff, front: true}
