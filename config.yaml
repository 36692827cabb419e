# The paper's settings, read as written. docs/config.md describes every key.
name: paper  # the run's folder under results/
seed: 0  # every random draw follows from it
memory_gb: 8  # jobs that run together stay under this, whatever -j is

experiments:  # remove a line to switch that part off
  - signals  # Experiment 1: figures 2-5
  - norms  # Experiment 2: figures 6-7
  - images  # Experiment 3: figures 1 and 8-11
  - readings  # the table of readings
  - solvers  # greedy against joint
  - bayes  # the approach to the Bayes risk
  - sweep  # sweep.csv and its figures
  - intervals  # coverage of the error bars
  - filter  # extension: the learned filter on Experiment 3
  - varying  # extension: blur that varies across the frame
  - own  # your own files, if `own` names any
  # These two studies of the images take long, so each has a config in workflow/configs/.
  # - ridge  # ORIM₂ and TSVD-Â, each with its best ridge
  # - semiconvergence  # ORIM₂'s semi-convergence against the number of training pairs

repeats:  # an experiment's claims are checked on this many seeds, counting up from `seed`
  signals: 10
  norms: 1
  images: 1  # each further seed caches 4 GB
  intervals: 1
  filter: 1
  varying: 1
  ridge: 1
  semiconvergence: 1

signals:
  length: 150  # values in a signal
  jumps: [3, 20]  # fewest and most jumps
  training: 10000  # K
  validation: 10000  # independent pairs
  blur:
    width: 2  # the paper's "variance 2"
    width_is: variance  # or sigma
    boundary: zero  # or reflexive, periodic
  noise:
    level: 0.01  # a number, or a range [low, high]
    convention: squared_ratio  # or ratio, std
    kind: gaussian  # or laplace, impulse, poisson
  validated_on: null  # changes for the validation set alone, such as {blur: {width: 3}}
  rank: 100  # highest rank of ORIM₂ and TSVD-A
  forward_rank: 100  # r̄, the rank of Â
  forward_ridge: 0  # a ridge on Â; the paper has none
  shards: 1  # above 1, ORIM₂ trains on this many shards as separate jobs

pareto:
  rank: 50  # or K, if that is smaller
  # Training-set sizes, dense around the peak at K = length.
  K: [5, 10, 20, 30, 40, 49, 50, 51, 55, 60, 70, 85, 100, 120, 130, 140, 145, 148, 150, 152, 155,
      160, 170, 185, 200, 250, 300, 400, 500, 700, 1000, 1500, 2000, 3000, 5000, 7000, 10000]

norms:
  p: [1.2, 2, 5]  # the error measures
  rank: 100  # the paper names none; this is Experiment 1's
  method: rank_update  # the paper's Algorithm 1; or joint
  step: 1  # ℓ, the rank of each update

images:
  size: 128  # pixels along a side
  discs: [1, 10]  # fewest and most discs
  radius: [4, 32]  # in pixels
  training: 6000  # K
  validation: 7000  # independent pairs
  blur:
    width: 5  # the paper's "variance 5"
    width_is: variance  # or sigma
    boundary: reflexive  # or zero, periodic
  noise:
    level: [0.1, 0.15]  # each image draws its own
    convention: squared_ratio  # or ratio, std
    kind: gaussian  # or laplace, impulse, poisson
  validated_on: null  # as for signals
  rank: 1000  # highest rank of ORIM₂ and TSVD-A
  forward_rank: 1000  # r̄, the rank of Â
  forward_ridge: 0  # a ridge on Â; the paper has none

readings:  # other ways to read the paper's "variance" and "noise level", beside the ones above
  signals:
    - {width_is: variance, convention: squared_ratio}
    - {width_is: sigma, convention: squared_ratio}
    - {width_is: sigma, convention: ratio}
    - {width_is: sigma, convention: std}
  images: []  # each costs a whole Experiment 3; published.yaml has them

solvers:
  p: [1.2, 5]  # one column each
  rank: [2, 5, 10, 20, 30, 40, 50, 60, 80, 100]  # the joint solver is run at each

bayes:
  rank: 50  # of the fits and of their limit
  K: [200, 300, 500, 1000, 2000, 5000, 10000]  # training-set sizes

# Further methods for every comparison: ours, as in `auto: {}`, or yours, as in
# `landweber: {script: landweber.py, steps: 20}`.
methods: null

figures:
  style: null  # a Matplotlib style file, with a journal's fonts and figure.figsize

sweep:
  K: [300, 1000, 3000]  # training-set sizes
  p: [2, 5]  # error measures
  rank: [20, 35, 50]  # ranks; or a range, such as {from: 1, to: 50, step: 1}
  forward_rank: null  # values of r̄; null is the problem's own
  noise: null  # noise levels of simulated pairs; null is the problem's own
  methods: null  # such as [orim, tsvd, auto]; null is the paper's and those under `methods`
  problem: auto  # signals, images or own; auto is own if it names files, else signals
  seeds: null  # a list of seeds to repeat over; null is `seed` alone
  ridge: 0  # of ORIM
  intercept: false  # of ORIM
  baseline: null  # of ORIM: identity, filter, local, or a file that holds a matrix
  error_norm: null  # one norm in which every fit is scored; null scores each in its own p
  over: null  # any other keys, each with its values, such as {signals.blur.width: [1, 2, 4, 8]}

intervals:
  coverage: 0.9  # asked of the error bars

filter:
  K: [2, 10, 100, 1000]  # numbers of training images, beside images.training

varying:
  samples: [discs, photographs]  # what is blurred
  size: 64  # pixels along a side
  training: 3000  # K
  validation: 1000  # independent pairs
  sigma: [0.7, 3]  # blur width at the centre and in the corners
  gain: [0.6, 1]  # gain in the corners and at the centre
  noise:
    level: 0.01  # a number, or a range [low, high]
    convention: squared_ratio  # or ratio, std
    kind: gaussian  # or laplace, impulse, poisson
  rank: 1000  # highest rank of every method
  folds: 3  # for choosing the correction's rank and ridge
  cross_validate_orim: false  # true adds ORIM₂ with its rank and ridge chosen in the same way
  K: [3, 10, 30, 100]  # numbers of training images in figure 28, beside `training`

ridge:
  values: [0, 0.03, 0.1, 0.3, 1, 3]  # the ridges that each method may choose from
  held_out: 0.2  # the share of the training images on which they are compared

semiconvergence:
  K: [750, 1500, 3000, 6000, 12000]  # numbers of training images

own:
  observations: null  # a file, a folder of images, or data.mat:Xtrain
  solutions: null  # the same
  validation_observations: null  # optional; with these two, nothing is split off
  validation_solutions: null  # the same
  validation_fraction: 0.2  # otherwise this share is split off at random
  ordered: null  # whether the rows are in time order, so that the last are split off; null detects it
  rows: null  # the rows of a file that hold its table, in quotes, such as "10:80"
  samples_in_columns: null  # true for the MATLAB habit
  header: null  # whether a table's first row holds labels; null detects it
  index: null  # whether its first column holds names; null detects it
  long: null  # whether a table has a row for each value (sample, axis, value); null asks if in doubt
  observations_columns: null  # of a table that holds more, such as "1100-2500"
  solutions_columns: null  # such as [fat, protein]
  delimiter: null  # a character, or tab, space, none; null detects it
  decimal: null  # "." or ","; null detects it
  encoding: null  # of text files; null detects it
  as_stored: null  # true takes HDF5 values without their scale and fill value
  shared_names: false  # true keeps the samples that both files have in full
  missing: null  # a code such as -999, or a list of codes, that counts as an empty cell
  skip_missing: false  # true leaves out the pairs that have an empty cell
  pair_by_order: false  # true ignores sample names that differ
  rank: 100  # highest rank, and r̄
  baseline: null  # of the cross-validated model: identity, filter, local, or a matrix file
  shards: 1  # as for signals
  operator: null  # a matrix file, or a standard problem such as shaw; adds TSVD-A and Tikhonov
  tomography: null  # the geometry of the operator `tomography`: {angles: 20, degrees: 120}
  samples: null  # signals or discs, in place of files; sized by the sections above
  noise:  # for observations that are simulated, since only solutions or samples are given
    level: 0.01  # a number, or a range [low, high]
    convention: squared_ratio  # or ratio, std
    kind: gaussian  # or laplace, impulse, poisson
  validated_on: null  # changes for the validation set alone, such as {noise: {level: 0.1}}
