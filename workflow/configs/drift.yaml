# What happens when the instrument drifts? Each method is calibrated at a blur of width 2, and is
# then validated at other widths. Nothing is retrained between them.
name: drift
experiments: [sweep]
sweep:
  K: 3000
  p: 2
  rank: {from: 1, to: 100}
  over:
    signals.validated_on.blur.width: [0.5, 1, 2, 4, 8]
