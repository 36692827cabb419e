# Every experiment at a small size, in about two minutes.
name: ci
repeats: {signals: 2}
signals: {length: 40, jumps: [2, 6], training: 600, validation: 400, rank: 30, forward_rank: 30, shards: 2}
pareto: {rank: 15, K: [5, 14, 20, 30, 38, 40, 42, 50, 100, 300, 600]}
norms: {p: [1.2, 2, 5], rank: 12}
images: {size: 20, radius: [2, 6], training: 200, validation: 150, rank: 80, forward_rank: 80}
readings:
  signals: [{width_is: sigma, convention: std}]
solvers: {rank: [6, 12]}
bayes: {rank: 15, K: [100, 600]}
sweep: {K: [100, 600], p: 2, rank: 10}
filter: {K: [5, 50]}
varying: {size: 16, sigma: [0.5, 1.5], training: 200, validation: 100, rank: 80, K: 20}
