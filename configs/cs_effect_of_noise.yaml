title: Compressed sensing as the noise grows
source: PSNP, Figure 5
seed: 1
trials: 50
problem: {generator: gaussian_cs, m: 500, n: 2000, s: 50, signal: uniform}
sweep: {noise: {from: 0, to: 0.1, step: 0.02}}
solvers:
  - {name: psnp, label: "PSNP q={q}", penalty: &lq {name: lq, q: [0, 1/2, 2/3], lam: psnp_cs}, tolerance: 1e-6}
  - {name: pcsnp, label: "PCSNP q={q}", penalty: *lq, tolerance: 1e-6}
  - {name: iht, label: "IHT q={q}", penalty: {name: lq, q: [0, 1/2], lam: psnp_cs}, tolerance: 1e-6}
  - {name: tfpc, label: TFPC q=2/3, penalty: {name: lq, q: 2/3, lam: psnp_cs}, tolerance: 1e-6}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: psnp_cs}, tolerance: 1e-6}
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}, gradient_tolerance: 1e-6, max_iterations: 10000}
metrics: [reerr, fdr]
scales:
  # Some normal entries lie near the threshold, so that an error in it changes the support.
  smoke: {trials: 8, problem: {m: 120, n: 400, s: 24, signal: normal}, sweep: {noise: [0, 0.1]}}
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Medians, metrics: [reerr, fdr, seconds]}
  figures:
    - title: Figure 5
      metrics: [reerr, fdr, seconds]
      x: noise
      log_y: false
      note: Curves that coincide are set a little apart.
      groups:
        q = 0: [PSNP q=0, PCSNP q=0, IHT q=0, NL0R]
        q = 1/2: [PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2]
        q = 2/3: [PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
unprinted:
  - setting: the weight or the step of NL0R
    solvers: [NL0R]
    search: {penalty: {lam: {rule: psnp_cs, scale: [0.01, 0.1, 0.3, 1]}}, step: [0.5, 1]}
    trials: 10
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - text: The error in the support stays close to 0, read as under one true index in 50
    metric: fdr
    solvers: [PSNP q=0, PCSNP q=0, IHT q=0]
    at_most: 0.02
  - text: NL0R misses the support once the noise is over 0.04
    metric: fdr
    solver: NL0R
    at: {noise: [0.06, 0.08, 0.1]}
    at_least: 0.0005  # one wrong index
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], pooled: true}
  - metric: seconds
    order: [[PSNP q=0, PCSNP q=0], NL0R]
    pooled: true
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], [IHT q=1/2, IRucLq q=1/2]], pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], [TFPC q=2/3, IRucLq q=2/3]], pooled: true}
