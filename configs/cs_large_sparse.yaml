title: Compressed sensing with a large sparse matrix
source: PSNP, Table 3
notes: >-
  IRucLq solves a system of order 20000 in each iteration, by preconditioned conjugate gradients. One missed entry adds
  5e-4 to the FDR, which is more than its margin, so many of those claims stay undecided.
seed: 1
trials: 20
problem: {generator: gaussian_cs, m: 20000, n: 100000, s: 2000, density: 0.01, signal: uniform}
sweep: {noise: [0, 0.05, 0.1]}
solvers:
  - {name: psnp, label: "PSNP q={q}", penalty: &lq {name: lq, q: [0, 1/2, 2/3], lam: psnp_cs}, tolerance: 1e-6}
  - {name: pcsnp, label: "PCSNP q={q}", penalty: *lq, tolerance: 1e-6}
  - {name: iht, label: "IHT q={q}", penalty: {name: lq, q: [0, 1/2], lam: psnp_cs}, tolerance: 1e-6}
  - {name: tfpc, label: TFPC q=2/3, penalty: {name: lq, q: 2/3, lam: psnp_cs}, tolerance: 1e-6}
  - {name: nl0r, label: NL0R, penalty: {name: lq, q: 0, lam: psnp_cs}, tolerance: 1e-6}
  - {name: iruclq, label: "IRucLq q={q}", penalty: {name: lq, q: [1/2, 2/3], lam: psnp_cs}, gradient_tolerance: 1e-6, max_iterations: 10000}
metrics: [reerr, fdr]
scales:
  laptop: {trials: 2}
  smoke: {trials: 1, problem: {m: 200, n: 1000, s: 10, density: 0.1}, sweep: {noise: [0, 0.05]}}
report:
  emphasis: [PSNP q=0, PSNP q=1/2, PSNP q=2/3]
  tables:
    - {title: Table 3, metrics: [reerr, fdr, seconds], published: true}
  figures:
    - title: Error and time
      kind: bars
      metrics: [reerr, seconds]
      log_y: false
      groups:
        q = 0: [PSNP q=0, PCSNP q=0, IHT q=0, NL0R]
        q = 1/2: [PSNP q=1/2, PCSNP q=1/2, IHT q=1/2, IRucLq q=1/2]
        q = 2/3: [PSNP q=2/3, PCSNP q=2/3, TFPC q=2/3, IRucLq q=2/3]
unprinted:
  - setting: the weight or the step of NL0R
    solvers: [NL0R]
    search: {penalty: {lam: {rule: psnp_cs, scale: [0.01, 0.1, 0.3, 1]}}, step: [0.5, 1]}
    trials: 6
  # An FDR of 0.01 is some 20 missed entries, a count that varies by a fifth. The paper's median of 20 then has an error of 6%.
  - {setting: "its 20 draws, between which the FDR varies by a fifth", at: {noise: 0.1}, metrics: [fdr], factor: 1.12}
  - {setting: how its solvers are programmed, metrics: [seconds], factor: 2}
claims:
  - headline: With 100,000 unknowns, PSNP reaches the printed errors
    metric: reerr
    values:
      PSNP q=0: [0.000, 0.051, 0.126]
      PSNP q=1/2: [0.055, 0.077, 0.153]
      PSNP q=2/3: [0.080, 0.097, 0.181]
  - metric: reerr
    values:
      PCSNP q=0: [0.000, 0.051, 0.125]
      NL0R: [0.000, 0.059, 0.172]
      IHT q=0: [0.000, 0.051, 0.125]
      PCSNP q=1/2: [0.055, 0.077, 0.156]
      IRucLq q=1/2: [0.056, 0.080, 0.175]
      IHT q=1/2: [0.055, 0.077, 0.156]
      PCSNP q=2/3: [0.080, 0.097, 0.184]
      IRucLq q=2/3: [0.080, 0.098, 0.191]
      TFPC q=2/3: [0.080, 0.097, 0.184]
  - metric: fdr
    values:
      PSNP q=0: [0, 0, 9.05e-3]
      PCSNP q=0: [0, 0, 8.77e-3]
      NL0R: [0, 1.86e-3, 2.98e-2]
      IHT q=0: [0, 0, 8.83e-3]
      PSNP q=1/2: [0, 0, 1.04e-2]
      PCSNP q=1/2: [0, 0, 1.09e-2]
      IRucLq q=1/2: [0, 1.51e-3, 1.76e-2]
      IHT q=1/2: [0, 0, 1.09e-2]
      PSNP q=2/3: [0, 0, 1.03e-2]
      PCSNP q=2/3: [0, 0, 1.21e-2]
      IRucLq q=2/3: [0, 5.10e-5, 1.36e-2]
      TFPC q=2/3: [0, 0, 1.22e-2]
    differs:
      - cause: The table fits the step 1 − q/2 of the authors' program; the text, which we follow, states a step of 1
        evidence: With that step, five of these solvers' medians at noise 0.1 come within 1% to 9% of the printed ones, on the same 20 instances
        cells:
          - {solver: PSNP q=1/2, at: {noise: 0.1}, ours: 0.00698}
          - {solver: IHT q=1/2, at: {noise: 0.1}, ours: 0.007128}
  - {metric: seconds, order: [[PSNP q=0, PCSNP q=0], IHT q=0], pooled: true}
  - metric: seconds
    order: [[PSNP q=0, PCSNP q=0], NL0R]
    pooled: true
  - {metric: seconds, order: [[PSNP q=1/2, PCSNP q=1/2], IHT q=1/2], pooled: true}
  - {metric: seconds, order: [[PSNP q=2/3, PCSNP q=2/3], TFPC q=2/3], pooled: true}
  - {metric: seconds, order: [[PSNP q=1/2, PSNP q=2/3], [IRucLq q=1/2, IRucLq q=2/3]], pooled: true}
