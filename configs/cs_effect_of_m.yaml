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
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}}
metrics: [reerr, fdr]
scales:
  laptop: {trials: 40}
  smoke: {trials: 2, problem: {n: 400, s: 10}, sweep: {m: [60, 120]}}
report:
  tables:
    - {title: Medians, metrics: [reerr, fdr, seconds]}
  figures:
    - {title: Figure 3, metrics: [reerr, fdr, seconds], x: m}
claims:
  - {metric: reerr, solvers: [PSNP q=0, PSNP q=1/2, PSNP q=2/3], trend: decreasing, over: m}
  - text: From m = 300 on, the Newton methods for q = 0 have the lowest error
    metric: reerr
    at: {m: [300, 400, 500, 600, 700, 800]}
    order:
      - [PSNP q=0, PCSNP q=0, NL0R]
      - [IHT q=0, PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2, PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], pooled: true}
  - metric: seconds
    order: [[PSNP q=0, PCSNP q=0], NL0R]
    pooled: true
    differs: On the same linear algebra, NL0R's falling weight keeps its Newton systems small, and it needs about as few iterations
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], [IHT q=1/2, IRucLq q=1/2]], pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], [TFPC q=2/3, IRucLq q=2/3]], pooled: true}
