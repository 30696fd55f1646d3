title: Convergence on compressed sensing
source: PSNP, Figure 2
notes: The text does not give the noise of its noisy run; 0.05 is the middle value of its Table 3.
seed: 1
trials: 20
problem: {generator: gaussian_cs, m: 500, n: 2000, s: 50, signal: uniform}
sweep: {noise: [0, 0.05]}
solvers:
  - {name: psnp, label: "PSNP q={q}", penalty: &lq {name: lq, q: [0, 1/2, 2/3], lam: psnp_cs}, tolerance: 1e-6}
  - {name: pcsnp, label: "PCSNP q={q}", penalty: *lq, tolerance: 1e-6}
  - {name: iht, label: "IHT q={q}", penalty: {name: lq, q: [0, 1/2], lam: psnp_cs}, tolerance: 1e-6}
  - {name: tfpc, label: TFPC q=2/3, penalty: {name: lq, q: 2/3, lam: psnp_cs}, tolerance: 1e-6}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: psnp_cs}, tolerance: 1e-6}
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}, gradient_tolerance: 1e-6, max_iterations: 10000}
metrics: [reerr, fdr, stationarity, newton_steps]
trace: [stationarity, objective]
scales:
  smoke: {trials: 5, problem: {m: 100, n: 400, s: 16}}
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Medians, metrics: [reerr, fdr, iterations, newton_steps, seconds]}
  figures:
    - title: Figure 1, by iteration
      kind: trace
      metric: objective
      solvers: &newton [PSNP q=0, PCSNP q=0, PSNP q=1/2, PCSNP q=1/2, PSNP q=2/3, PCSNP q=2/3]
      groups: &by_q
        q = 0: [PSNP q=0, PCSNP q=0, IHT q=0, NL0R]
        q = 1/2: [PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2]
        q = 2/3: [PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
    - {title: "Figure 1, by time", kind: trace, metric: objective, x: seconds, solvers: *newton, groups: *by_q}
    - {title: Figure 2, kind: trace, metric: stationarity, groups: *by_q}
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {source: Figure 1, metric: iterations, order: [PSNP q=0, PCSNP q=0]}
  - {source: Figure 1, metric: iterations, order: [PSNP q=1/2, PCSNP q=1/2]}
  - {source: Figure 1, metric: iterations, order: [PSNP q=2/3, PCSNP q=2/3]}
  - source: Figure 1
    metric: seconds
    order: [PCSNP q=0, PSNP q=0]
    pooled: true
  - source: Figure 1
    metric: seconds
    order: [PCSNP q=1/2, PSNP q=1/2]
    pooled: true
  - source: Figure 1
    metric: seconds
    order: [PCSNP q=2/3, PSNP q=2/3]
    pooled: true
  - {metric: iterations, order: [[PSNP q=0, PCSNP q=0, NL0R], IHT q=0]}
  - {metric: iterations, order: [[PSNP q=1/2, PCSNP q=1/2, IRucLq q=1/2], IHT q=1/2]}
  - {metric: iterations, order: [[PSNP q=2/3, PCSNP q=2/3, IRucLq q=2/3], TFPC q=2/3]}
  - headline: &superlinear Newton steps make convergence superlinear, and for q = 0 end it exactly
    metric: stationarity
    solvers: [PSNP q=0, PCSNP q=0]
    at_most: 1e-12
  - {text: NL0R ends exactly too, metric: stationarity, solver: NL0R, at_most: 1e-12}
  - {metric: stationarity, solvers: [PSNP q=1/2, PCSNP q=1/2, PSNP q=2/3, PCSNP q=2/3], convergence: superlinear, headline: *superlinear}
  - {metric: stationarity, solvers: [IHT q=0, IHT q=1/2, TFPC q=2/3], convergence: linear}
