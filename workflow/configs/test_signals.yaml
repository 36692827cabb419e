# All methods on six standard problems in 1D. docs/bench.md has the results.
name: test_signals
experiments: [sweep]
own:
  operator: blur
  samples: signals
  noise: {level: 0.01, convention: ratio}
  rank: 150
signals: {validation: 1000, training: 3000}
sweep:
  K: 3000
  p: 2
  rank: {from: 1, to: 150}
  seeds: {from: 0, to: 4}
  methods: [orim, tsvd_estimated, cv, auto, offset, tv_estimated,
            tsvd, tikhonov, tikhonov_gradient, optimal_filter, lmmse, tv]
  over:
    own.operator: [blur, shaw, gravity, heat, phillips, deriv2]
