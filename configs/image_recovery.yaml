title: Images from noisy Fourier samples
source: GPNP, Table 5
notes: >-
  The paper's two images are not ours to ship, so only its orderings are claimed. The grey image is PyWavelets' camera; the
  colour one is scikit-image's astronaut, which needs the "images" extra. GPNP is monotone here and shrinks its step by 0.1,
  as the published values need. It does not minimise the loss furthest: methods that do so fit more of the noise.
seed: 1
trials: 5
problem: {generator: image_cs}
sweep: {image: [camera, astronaut], noise: [0.05, 0.1], s: [1000, 1500, 2000]}
solvers:
  - {name: gpnp, label: GPNP, escape: false, shrink: 0.1, stagnation: 1e-5, max_iterations: 100}
  - {name: gp, label: GP, stagnation: 1e-5}
  - {name: sp, label: SP, stagnation: 1e-5, max_iterations: 100, cg_steps: 20}
  - {name: aiht, label: AIHT, stagnation: 1e-5, max_iterations: 100}
  - {name: niht, label: NIHT, stagnation: 1e-5, max_iterations: 100}
  - {name: cosamp, label: CoSaMP, stagnation: 1e-5, max_iterations: 100, cg_steps: 20}
  - {name: alps, label: ALPS, stagnation: 1e-5, max_iterations: 100}
  - {name: fhtp, label: FHTP, stagnation: 1e-5, max_iterations: 100}
metrics: [psnr]
scales:
  laptop: {trials: 1}
  smoke:
    trials: 2
    problem: {size: 32, lines: 12}
    sweep: {noise: [0.05], s: [40]}
report:
  emphasis: [GPNP]
  tables:
    - {title: Table 5, metrics: [psnr, seconds], rows: solver}
  figures:
    - {title: Figure 4, kind: images, metric: psnr, at: {image: camera, noise: 0.05, s: 1500}}
    - {title: Figure 5, kind: images, metric: psnr, at: {image: astronaut, noise: 0.1, s: 1000}}
unprinted:
  - {setting: the steps of GPNP on images or how it solves its Newton systems there, metrics: [seconds]}
claims:
  - {text: GPNP has a higher PSNR than the methods that fit by least squares, metric: psnr, order: [GPNP, [GP, SP, CoSaMP]], pooled: true}
  - {text: GPNP has a higher PSNR than the thresholding methods, metric: psnr, order: [GPNP, [AIHT, NIHT, ALPS, FHTP]], pooled: true}
  - {metric: seconds, order: [GPNP, [GP, SP, CoSaMP]], pooled: true}
  - text: GPNP is the fastest in most cases
    metric: seconds
    order: [GPNP, [AIHT, NIHT, ALPS, FHTP]]
    pooled: true
