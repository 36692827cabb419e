"""
The paper's Experiment 1
========================

Piecewise-constant signals are blurred, and noise is added. ORIM₂ learns an inverse from 10,000
such pairs. Its rivals are the truncated SVD of the true blur A (TSVD-A), and that of a blur Â
which is estimated from the same pairs (TSVD-Â). This script needs only the library and Matplotlib.
The :doc:`pipeline </docs/paper>` runs the same experiment, and checks the paper's statements on it.
"""

import matplotlib.pyplot as plt
import numpy as np

import orim
from orim.problems import Blur, Noise, Stream, signals

blur = Blur((150,), sigma=np.sqrt(2), boundary="zero")
training, validation = Stream(0, "training"), Stream(0, "validation")
xi, new_xi = signals(10_000, training), signals(10_000, validation)
b = Noise(0.01).add(blur.apply(xi), training)
new_b = Noise(0.01).add(blur.apply(new_xi), validation)

models = {
    "ORIM₂": orim.fit(b, xi, rank=100),
    "TSVD-A": orim.tsvd(blur, rank=100),
    "TSVD-Â": orim.tsvd_estimated(b, xi, rank=100),
}

# %%
# Each method takes the rank at which its training error is lowest, and is judged on new signals.
# Past that rank a truncated SVD amplifies the noise, while the error of ORIM₂ levels off.

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
right.plot(new_xi[0], color="black", label="Truth")
right.plot(new_b[0], ".", color="0.6", markersize=3, label="Observation")
errors = {}
for (name, model), style in zip(models.items(), ("-", "--", ":"), strict=True):
    left.semilogy(orim.error_by_rank(model, new_b, new_xi), style, label=name)
    chosen = orim.choose_rank(model, b, xi)
    errors[name] = orim.evaluate(chosen, new_b, new_xi)["mean"]
    print(f"{name:6} at rank {chosen.rank:3}: mean validation error {errors[name]:.3f}")
    right.plot(chosen.apply(new_b[0]), style)

left.set(title="Error by rank", xlabel="Rank", ylabel="Mean validation error ½‖Z b − ξ‖²")
right.set(title="One validation signal", xlabel="Position", ylabel="Value")
figure.legend(loc="outside lower center", ncols=5, frameon=False)
plt.show()
