# Train, validate and sweep on your own pairs. Paths start from the working directory.
name: own
experiments: [own, sweep]
own:
  observations: data/observations.csv
  solutions: data/solutions.csv
sweep: {K: [10, 20], p: 2, rank: [3, 6, 9], intercept: true}
