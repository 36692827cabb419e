# The paper's three experiments, each on five seeds. It caches 17 GB beside the default run's.
name: seeds
experiments: [signals, norms, images]
repeats: {signals: 5, norms: 5, images: 5}
