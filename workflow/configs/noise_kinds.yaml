# Does another norm pay when the noise is not Gaussian? ORIM is fitted in two norms under each kind
# of noise, and every fit is scored in the 1.2-norm so that they can be compared.
name: noise_kinds
experiments: [sweep]
signals:
  validation: 2000
  noise: {level: 0.05}
  forward_ridge: 0.03  # without it, TSVD-Â would be far off the scale
sweep:
  K: 500
  p: [1.2, 2]
  rank: 40
  error_norm: 1.2
  over:
    signals.noise.kind: [gaussian, laplace, impulse, poisson]
