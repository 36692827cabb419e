"""
Deblurring a photograph
=======================

A camera shakes along a diagonal, and its sensor adds noise. From one sharp photograph and its
blurred copy, `orim.fit_auto` learns a filter that undoes the blur. We apply it to another
photograph, of another size. The photographs ship with scikit-image: the astronaut is by NASA and
in the public domain, and the man with the camera is by Lav Varshney, under CC0.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import convolve
from skimage import color, data, restoration

import orim

rng = np.random.default_rng(0)
shake = np.eye(7) / 7


def observe(scene: np.ndarray) -> np.ndarray:
    return convolve(scene, shake) + rng.normal(0, 0.01, scene.shape)


known = color.rgb2gray(data.astronaut())[30:190, 140:300]
seen = observe(known)
model = orim.fit_auto(seen[None], known[None])  # a stack of one pair
print(model.info["summary"])

# %%
# The rival is a Wiener filter, which is told the true blur. Its one setting is chosen on the same
# training pair. It assumes that an image wraps around, so we give it a mirrored margin.


def wiener(image: np.ndarray, balance: float) -> np.ndarray:
    return restoration.wiener(np.pad(image, 32, "symmetric"), shake, balance)[32:-32, 32:-32]


balance = min(np.geomspace(1e-3, 1, 13), key=lambda x: np.mean((wiener(seen, x) - known) ** 2))

truth = data.camera()[60:360, 130:430] / 255
blurred = observe(truth)
images = {
    "Truth": truth,
    "Observation": blurred,
    "Wiener, told the blur": wiener(blurred, balance),
    "orim.fit_auto": model.apply(blurred),
}
errors = {name: np.sqrt(np.mean((image - truth) ** 2)) for name, image in images.items()}

figure, axes = plt.subplots(1, 4, figsize=(11, 3.3), layout="constrained")
for ax, (name, image) in zip(axes, images.items(), strict=True):
    ax.imshow(image, cmap="gray", vmin=0, vmax=1)
    ax.set_title(f"{name}\nRMSE {errors[name]:.3f}" if errors[name] else f"{name}\n")
    ax.set_axis_off()
plt.show()
