title: Compressed sensing as the measurements grow
source: PSNP, Figure 3
seed: 1
trials: 50
problem: {generator: gaussian_cs, n: 2000, s: 50, signal: uniform}
sweep: {m: {from: 200, to: 800, step: 100}}
solvers:
  - {name: psnp, label: "PSNP q={q}", penalty: &lq {name: lq, q: [0, 1/2, 2/3], lam: psnp_cs}, tolerance: 1e-6}
  - {name: pcsnp, label: "PCSNP q={q}", penalty: *lq, tolerance: 1e-6}
  - {name: iht, label: "IHT q={q}", penalty: {name: lq, q: [0, 1/2], lam: psnp_cs}, tolerance: 1e-6}
  - {name: tfpc, label: TFPC q=2/3, penalty: {name: lq, q: 2/3, lam: psnp_cs}, tolerance: 1e-6}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: psnp_cs}, tolerance: 1e-6}
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}, gradient_tolerance: 1e-6, max_iterations: 10000}
metrics: [reerr, fdr]
scales:
  smoke: {trials: 4, problem: {n: 400, s: 10}, sweep: {m: [50, 120]}}
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Medians, metrics: [reerr, fdr, seconds]}
  figures:
    - title: Figure 3
      metrics: [reerr, fdr, seconds]
      x: m
      note: Curves that coincide are set a little apart.
      groups:
        q = 0: [PSNP q=0, PCSNP q=0, IHT q=0, NL0R]
        q = 1/2: [PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2]
        q = 2/3: [PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {metric: reerr, solvers: [PSNP q=0, PSNP q=1/2, PSNP q=2/3], trend: decreasing, over: m}
  - headline: With enough measurements, the Newton methods for q = 0 have the lowest error
    metric: reerr
    at: {m: [300, 400, 500, 600, 700, 800]}
    order:
      - [PSNP q=0, PCSNP q=0, NL0R]
      - [IHT q=0, PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2, PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], pooled: true,
     headline: &faster PSNP and PCSNP are faster than plain thresholding and reweighting}
  - headline: They are faster than NL0R, the rival Newton method for q = 0
    metric: seconds
    order: [[PSNP q=0, PCSNP q=0], NL0R]
    pooled: true
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], [IHT q=1/2, IRucLq q=1/2]], pooled: true, headline: *faster}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], [TFPC q=2/3, IRucLq q=2/3]], pooled: true, headline: *faster}
