# Every experiment at a small size. It sets every key, so that no edit of config.yaml reaches it.
name: ci
seed: 0
memory_gb: 8
experiments: [signals, norms, images, readings, solvers, bayes, sweep, intervals, filter, varying,
  ridge, semiconvergence, own]
repeats: {signals: 2, norms: 1, images: 1, intervals: 1, filter: 1, varying: 1, ridge: 1,
  semiconvergence: 1}
signals:
  length: 40
  jumps: [2, 6]
  training: 600
  validation: 400
  blur: {width: 2, width_is: variance, boundary: zero}
  noise: {level: 0.01, convention: squared_ratio, kind: gaussian}
  rank: 30
  forward_rank: 30
  forward_ridge: 0
  validated_on: null
  shards: 2
pareto: {rank: 15, K: [5, 14, 20, 30, 38, 40, 42, 50, 100, 300, 600]}
norms: {p: [1.2, 2, 5], rank: 12, method: rank_update, step: 1}
images:
  size: 20
  discs: [1, 10]
  radius: [2, 6]
  training: 200
  validation: 150
  blur: {width: 5, width_is: variance, boundary: reflexive}
  noise: {level: [0.1, 0.15], convention: squared_ratio, kind: gaussian}
  rank: 80
  forward_rank: 80
  forward_ridge: 0
  validated_on: null
readings:
  signals: [{width_is: sigma, convention: std}]
  images: []
solvers: {p: [1.2, 5], rank: [6, 12]}
bayes: {rank: 15, K: [100, 600]}
methods: null
figures: {style: null}
sweep:
  methods: null
  K: [100, 600]
  p: 2
  rank: 10
  forward_rank: null
  noise: null
  problem: auto
  seeds: null
  ridge: 0
  intercept: false
  baseline: null
  error_norm: null
  over: null
intervals: {coverage: 0.9}
filter: {K: [5, 50]}
varying:
  samples: [discs, photographs]
  size: 16
  training: 200
  validation: 100
  sigma: [0.5, 1.5]
  gain: [0.6, 1]
  noise: {level: 0.01, convention: squared_ratio, kind: gaussian}
  rank: 80
  folds: 3
  cross_validate_orim: true
  K: 20
ridge: {values: [0, 0.1, 1], held_out: 0.2}
semiconvergence: {K: [100, 200]}
own:
  observations: null
  solutions: null
  validation_observations: null
  validation_solutions: null
  validation_fraction: 0.2
  ordered: null
  rows: null
  samples_in_columns: null
  header: null
  index: null
  long: null
  observations_columns: null
  solutions_columns: null
  delimiter: null
  decimal: null
  encoding: null
  as_stored: null
  shared_names: false
  missing: null
  skip_missing: false
  pair_by_order: false
  rank: 100
  baseline: null
  shards: 1
  operator: null
  tomography: null
  samples: null
  noise: {level: 0.01, convention: squared_ratio, kind: gaussian}
  validated_on: null
