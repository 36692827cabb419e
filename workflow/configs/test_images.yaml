# All methods on four standard problems in 2D. docs/bench.md has the results.
name: test_images
experiments: [sweep]
own:
  operator: blur
  samples: discs
  noise: {level: 0.02, convention: ratio}
  rank: 920
images: {size: 32, radius: [1, 8], training: 1500, validation: 100}
methods:
  cv: {folds: 3}
sweep:
  K: 1500
  p: 2
  rank: {from: 10, to: 920, step: 10}
  seeds: {from: 0, to: 4}
  methods: [orim, tsvd_estimated, cv, auto, offset, tv_estimated,
            tsvd, tikhonov, tikhonov_gradient, optimal_filter, lmmse, tv]
  over:
    own.operator: [blur, motion, inpainting, tomography]
