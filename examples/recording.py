"""
Equalising a recording
======================

A cheap microphone is late, dulls the high notes and picks up an echo. Beside a good microphone it
records two seconds of noise, and `orim.fit_filter` learns the equaliser from that one pair of
recordings. We then correct a chord, which the filter has never heard. Both are simulated here.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import orim

RATE = 8000  # instants per second
DELAY, ECHO = 12, 52  # in instants
rng = np.random.default_rng(0)


def record(sound: np.ndarray) -> np.ndarray:
    paths = np.zeros(ECHO + 1)
    paths[[DELAY, ECHO]] = 0.4, 0.2
    return signal.lfilter(paths, [1, -0.6], sound) + rng.normal(0, 0.01, len(sound))


noise = rng.normal(0, 0.5, 2 * RATE)
model = orim.fit_filter(record(noise), noise, axis=0)
print(model.info["summary"])

# %%
# The model takes a recording of any length. The simple rival only removes the true delay.

time = np.arange(RATE // 2) / RATE
chord = np.mean([signal.sawtooth(2 * np.pi * pitch * time) for pitch in (220, 277, 330)], axis=0)
heard = record(chord)
equalised = model.apply(heard)

estimates = {"Recorded": heard, "Delay removed": np.roll(heard, -DELAY), "Equalised": equalised}
errors = {name: np.sqrt(np.mean((each - chord) ** 2)) for name, each in estimates.items()}
for name, error in errors.items():
    print(f"{name:14} RMSE {error:.3f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
shown, new_noise = slice(800, 920), rng.normal(0, 0.5, 2 * RATE)
left.plot(1000 * time[shown], chord[shown], color="0.75", linewidth=4, label="Truth")
for name, response in (
    ("Recorded", record(new_noise)),
    ("Equalised", model.apply(record(new_noise))),
):
    left.plot(1000 * time[shown], estimates[name][shown], linewidth=1, label=name)
    frequency, power = signal.welch(
        np.stack([response, new_noise]), RATE, nperseg=512, detrend=False
    )
    right.plot(frequency, 10 * np.log10(power[0] / power[1]), linewidth=1)
left.set(title="The chord", xlabel="Time (ms)", ylabel="Amplitude")
right.set(title="Frequency response, on new noise", xlabel="Frequency (Hz)", ylabel="Gain (dB)")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
plt.show()
