# Does ORIM₂'s semi-convergence on images lessen with more training pairs? See docs/paper.md.
name: semiconvergence
experiments: [semiconvergence]
memory_gb: 10  # the fit to 12,000 images needs over 8 GB
