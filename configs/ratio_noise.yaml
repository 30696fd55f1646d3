title: Hard shrinkage between HAFAM's phases, on noisy data
source: HAFAM, Figure 3
notes: The paper states neither F nor the weight here; they are taken from its noiseless experiment. τ is a multiple of the noise.
seed: 1
trials: 20
problem: {generator: odct_cs, m: 64, n: 1024, s: 6, F: 10}
sweep: {noise: [0.01, 0.05], $multiple: [0, 1, 2, 3]}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 30], tau: $multiple*$noise}
metrics: [iacc, reerr]
trace: reerr
scales:
  smoke: {trials: 2, problem: {m: 32, n: 128, s: 2, noise: 0.01}, sweep: {$multiple: [0, 2]}}
report:
  figures:
    - {title: Figure 3 right, metrics: [iacc, reerr], x: multiple, panels: noise}
    - {title: Figure 3 left, kind: trace, at: {noise: 0.05}}
claims:
  - metric: iacc
    paper_trials: 1
    values:
      HAFAM T=5: [0.83, 0.87, 0.89, 0.91, 0.76, 0.88, 0.92, 0.94]
      HAFAM T=30: [0.94, 0.95, 0.95, 0.96, 0.92, 0.96, 0.97, 0.97]
    differs: Ours is higher, because our β thins x out before the switch. At β = 0.015 and τ = 0, five trials gave 0.85 and 0.81
  - {metric: iacc, solvers: [HAFAM T=5, HAFAM T=30], trend: increasing, over: multiple}
  - {metric: reerr, order: [HAFAM T=5, ADMM_p], at: {noise: 0.05, multiple: 2}}
