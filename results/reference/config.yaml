name: paper
seed: 0
memory_gb: 8.0
experiments: [signals, norms, images, readings, solvers, bayes, sweep, intervals,
  filter, varying, own]
signals:
  training: 10000
  validation: 10000
  noise:
    level: [0.01, 0.01]
    convention: squared_ratio
    kind: gaussian
  rank: 100
  blur: {width: 2.0, width_is: variance, boundary: zero}
  validated_on: null
  forward_rank: 100
  forward_ridge: 0.0
  length: 150
  jumps: [3, 20]
  shards: 1
pareto:
  rank: 50
  K: [5, 10, 20, 30, 40, 49, 50, 51, 55, 60, 70, 85, 100, 120, 130, 140, 145, 148,
    150, 152, 155, 160, 170, 185, 200, 250, 300, 400, 500, 700, 1000, 1500, 2000,
    3000, 5000, 7000, 10000]
norms:
  p: [1.2, 2.0, 5.0]
  rank: 100
  method: rank_update
  step: 1
images:
  training: 6000
  validation: 7000
  noise:
    level: [0.1, 0.15]
    convention: squared_ratio
    kind: gaussian
  rank: 1000
  blur: {width: 5.0, width_is: variance, boundary: reflexive}
  validated_on: null
  forward_rank: 1000
  forward_ridge: 0.0
  size: 128
  discs: [1, 10]
  radius: [4.0, 32.0]
readings:
  signals:
  - {width_is: variance, convention: squared_ratio}
  - {width_is: sigma, convention: squared_ratio}
  - {width_is: sigma, convention: ratio}
  - {width_is: sigma, convention: std}
  images: []
solvers:
  p: [1.2, 5.0]
  rank: [2, 5, 10, 20, 30, 40, 50, 60, 80, 100]
bayes:
  rank: 50
  K: [200, 300, 500, 1000, 2000, 5000, 10000]
sweep:
  K: [300, 1000, 3000]
  p: [2.0, 5.0]
  rank: [20, 35, 50]
  methods: null
  problem: auto
  seeds: null
  ridge: 0.0
  intercept: false
  baseline: null
  forward_rank: null
  noise: null
  error_norm: null
  over: {}
intervals: {coverage: 0.9}
filter:
  K: [2, 10, 100, 1000]
varying:
  training: 3000
  validation: 1000
  noise:
    level: [0.01, 0.01]
    convention: squared_ratio
    kind: gaussian
  rank: 1000
  samples: [discs, photographs]
  size: 64
  sigma: [0.7, 3.0]
  gain: [0.6, 1.0]
  folds: 3
  cross_validate_orim: false
  K: [3, 10, 30, 100]
ridge:
  values: [0.0, 0.03, 0.1, 0.3, 1.0, 3.0]
  held_out: 0.2
semiconvergence:
  K: [750, 1500, 3000, 6000, 12000]
own:
  rows: [null, null]
  missing: null
  samples_in_columns: [null, null]
  header: [null, null]
  index: [null, null]
  long: [null, null]
  delimiter: [null, null]
  decimal: [null, null]
  encoding: [null, null]
  as_stored: [null, null]
  observations: null
  solutions: null
  validation_observations: null
  validation_solutions: null
  validation_fraction: 0.2
  ordered: null
  observations_columns: null
  solutions_columns: null
  pair_by_order: false
  shared_names: false
  skip_missing: false
  rank: 100
  baseline: null
  shards: 1
  operator: null
  tomography: null
  samples: null
  noise:
    level: [0.01, 0.01]
    convention: squared_ratio
    kind: gaussian
  validated_on: null
methods: {}
repeats: {signals: 10, norms: 1, images: 1, intervals: 1, filter: 1, varying: 1, ridge: 1,
  semiconvergence: 1}
figures: {style: null}
