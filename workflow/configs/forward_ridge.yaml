# Does a ridge on Â rescue TSVD-Â when there are few pairs? Only TSVD-Â is fitted for each value.
name: forward_ridge
experiments: [sweep]
sweep:
  K: [200, 3000]
  p: 2
  rank: {from: 1, to: 100}
  over:
    signals.forward_ridge: [0, 0.001, 0.01, 0.1, 1]
