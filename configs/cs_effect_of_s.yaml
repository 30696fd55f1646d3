title: Compressed sensing as the signal grows denser
source: PSNP, Figure 4
notes: The text lists s up to 100 but discusses s beyond 120, so the sweep goes on to 160.
seed: 1
trials: 50
problem: {generator: gaussian_cs, m: 500, n: 2000, signal: uniform}
sweep: {s: {from: 20, to: 160, step: 20}}
solvers:
  - {name: psnp, label: "PSNP q={q}", penalty: &lq {name: lq, q: [0, 1/2, 2/3], lam: psnp_cs}, tolerance: 1e-6}
  - {name: pcsnp, label: "PCSNP q={q}", penalty: *lq, tolerance: 1e-6}
  - {name: iht, label: "IHT q={q}", penalty: {name: lq, q: [0, 1/2], lam: psnp_cs}, tolerance: 1e-6}
  - {name: tfpc, label: TFPC q=2/3, penalty: {name: lq, q: 2/3, lam: psnp_cs}, tolerance: 1e-6}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: psnp_cs}, tolerance: 1e-6}
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}, gradient_tolerance: 1e-6, max_iterations: 10000}
metrics: [reerr, fdr]
scales:
  laptop: {trials: 20}
  smoke: {trials: 2, problem: {m: 100, n: 400}, sweep: {s: [5, 15]}}
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Medians, metrics: [reerr, fdr, seconds]}
  figures:
    - title: Figure 4
      metrics: [reerr, fdr, seconds]
      x: s
      note: Curves that coincide are set a little apart.
      groups:
        q = 0: [PSNP q=0, PCSNP q=0, IHT q=0, NL0R]
        q = 1/2: [PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2]
        q = 2/3: [PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
unprinted:
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - {metric: reerr, solvers: [PSNP q=0, PSNP q=1/2, PSNP q=2/3], trend: increasing, over: s}
  - text: Up to s = 100, the Newton methods for q = 0 have the lowest error
    metric: reerr
    at: {s: [20, 40, 60, 80, 100]}
    order: &lowest
      - [PSNP q=0, PCSNP q=0, NL0R]
      - [IHT q=0, PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2, PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
  - text: They still have at s = 120
    metric: reerr
    at: {s: 120}
    order: *lowest
  - text: Beyond s = 120 no method finds the support
    metric: fdr
    at: {s: [140, 160]}
    at_least: 0.0005  # one wrong index
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], pooled: true}
  - metric: seconds
    order: [[PSNP q=0, PCSNP q=0], NL0R]
    pooled: true
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], [IHT q=1/2, IRucLq q=1/2]], pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], [TFPC q=2/3, IRucLq q=2/3]], pooled: true}
