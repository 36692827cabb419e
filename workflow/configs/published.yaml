# The reading that comes nearest to the paper's published ranks (docs/paper.md).
name: published
experiments: [signals, norms, images, readings]
signals:
  blur: {width_is: sigma}
  noise: {convention: std}
images:
  blur: {width_is: sigma}
  noise: {convention: ratio}
readings:
  images: [{width_is: variance, convention: squared_ratio}]
