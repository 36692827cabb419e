# No blur: limited-angle tomography of discs, with 920 measurements of 1,024 pixels.
name: tomography
experiments: [own]
own:
  tomography: {angles: 20, degrees: 120}
  samples: discs
  noise: {level: 0.02, convention: ratio}
  rank: 700
methods: {tikhonov_gradient: {}, tv: {}, tv_estimated: {}}
images: {size: 32, radius: [2, 8], training: 3000, validation: 1000}
norms: {p: 2, rank: 700}
