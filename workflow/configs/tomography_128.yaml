# tomography.yaml at the size of the paper's images: 3,640 measurements of 16,384 pixels.
name: tomography_128
experiments: [own]
own:
  tomography: {angles: 20, degrees: 120}
  samples: discs
  noise: {level: 0.02, convention: ratio}
  rank: 700
images: {size: 128, radius: [8, 32], training: 3000, validation: 1000}
norms: {p: 2, rank: 700}
