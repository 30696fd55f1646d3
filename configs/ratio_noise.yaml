title: Hard shrinkage between HAFAM's phases, on noisy data
source: HAFAM, Figure 3
notes: >-
  The paper states neither F nor the weight here; they are taken from its noiseless experiment. τ is a multiple of the noise.
  That weight is too small for noise 0.05, and about half of the recoveries fail, so the same solvers also run at λ = 0.01.
seed: 1
trials: 20
problem: {generator: odct_cs, m: 64, n: 1024, s: 6, F: 10}
sweep: {noise: [0.01, 0.05], $multiple: [0, 1, 2, 3]}
penalty: {name: l1_over_l2, lam: 1e-4}
solvers:
  - {name: admm_p, label: ADMM_p}
  - {name: hafam, label: "HAFAM T={patience}", patience: [5, 30], tau: $multiple*$noise}
  - {name: admm_p, label: ADMM_p λ=0.01, penalty: &larger {name: l1_over_l2, lam: 0.01}, only: &noisy {noise: 0.05}}
  - {name: hafam, label: "HAFAM T={patience} λ=0.01", patience: [5, 30], tau: $multiple*$noise, penalty: *larger, only: *noisy}
metrics: [iacc, reerr]
trace: reerr
scales:
  smoke: {trials: 2, problem: {m: 32, n: 128, s: 2, noise: 0.01}, sweep: {$multiple: [0, 2]}, labels: [ADMM_p, HAFAM T=5, HAFAM T=30]}
report:
  emphasis: [HAFAM T=5, HAFAM T=5 λ=0.01]
  figures:
    - title: Figure 3 left
      kind: convergence
      statistic: mean
      log_x: true
      at: {noise: 0.05}
      solvers: &larger_weight [ADMM_p λ=0.01, HAFAM T=5 λ=0.01, HAFAM T=30 λ=0.01]
      note: At noise 0.05, with τ that multiple of it.
    - {title: Figure 3 right, metric: iacc, x: multiple, panels: noise, solvers: &usual [ADMM_p, HAFAM T=5, HAFAM T=30]}
    - {title: Final error at noise 0.05, metric: reerr, x: multiple, at: {noise: 0.05}, groups: {λ = 1e-4: *usual, λ = 0.01: *larger_weight}}
unprinted:
  - setting: β or the weight
    solvers: [HAFAM T=5, HAFAM T=30]
    search: {penalty: {lam: [1e-5, 1e-4, 1e-3]}, beta: [1e-4, 1e-3, 0.015]}
    trials: 6
claims:
  - metric: iacc
    paper_trials: 1
    values:
      HAFAM T=5: [0.83, 0.87, 0.89, 0.91, 0.76, 0.88, 0.92, 0.94]
      HAFAM T=30: [0.94, 0.95, 0.95, 0.96, 0.92, 0.96, 0.97, 0.97]
  - {metric: iacc, solvers: [HAFAM T=5, HAFAM T=30], trend: increasing, over: multiple}
  - {metric: reerr, order: [HAFAM T=5, ADMM_p], at: {noise: 0.05, multiple: 2}}
