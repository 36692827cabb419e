"""The signals with which instruments are calibrated, played through simulated instruments.

Each take of a signal has fresh noise. The rival is least squares, which is told the right lags.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

import orim
from benchmarks.measure import Rows
from orim.core.checks import Array

LENGTH = 5080
NOISE = 0.01  # as a fraction of the observations' spread
TIMES = np.arange(LENGTH)
SEEDS = 3


def _sweep(method: str) -> Array:
    played = signal.chirp(TIMES[:4500], 0.002, 4500, 0.45, method) * signal.windows.tukey(
        4500, 0.02
    )
    return np.pad(played, (200, LENGTH - 4700))


SIGNALS: dict[str, Array] = {
    "A linear sweep": _sweep("linear"),
    "A logarithmic sweep": _sweep("logarithmic"),
    "A pulse": np.exp(-(((TIMES - 1500) / 3) ** 2) / 2),
    "A step": (TIMES > 2200) * 1.0,
    "A burst": np.exp(-(((TIMES - 700) / 30) ** 2) / 2) * np.sin(0.5 * TIMES),
    "A repeated sequence": np.tile(2.0 * signal.max_len_seq(7)[0] - 1, 40),
}
# Each instrument, with the first and last lag that its inverse needs.
INSTRUMENTS: dict[str, tuple[Callable[[Array], Array], tuple[int, int]]] = {
    "slow and late": (lambda xi: signal.lfilter([0] * 30 + [0.3], [1, -0.7], xi), (20, 40)),
    "resonant": (lambda xi: signal.lfilter([0.3], [1, -1.5, 0.8], xi), (-10, 10)),
    "with echoes": (
        lambda xi: signal.lfilter([1], [1, *[0] * 14, 0.5, *[0] * 24, 0.3], xi),
        (-45, 5),
    ),
}


def take(xi: Array, instrument: str, rng: np.random.Generator) -> Array:
    b = INSTRUMENTS[instrument][0](xi)
    return b + NOISE * b.std() * rng.standard_normal(len(b))


def least_squares(b: Array, xi: Array, new: Array, lags: tuple[int, int]) -> Array:
    """Fit and apply a filter on these lags, by a dense solve. The ends are mirrored."""

    def design(values: Array) -> Array:
        reach = max(map(abs, lags))
        windows = sliding_window_view(np.pad(values, reach, "symmetric"), 2 * reach + 1)
        return np.column_stack(
            [windows[:, reach + lags[0] : reach + lags[1] + 1], np.ones(len(values))]
        )

    return design(new) @ np.linalg.lstsq(design(b), xi)[0]


def trial(name: str, instrument: str, seed: int) -> tuple[float, float]:
    """On a fresh take: the RMSE over the rival's, and the reported RMSE over the true one."""
    xi, rng = SIGNALS[name], np.random.default_rng(seed)
    b, new = take(xi, instrument, rng), take(xi, instrument, rng)
    model = orim.fit_filter(b, xi, 0)
    answers = model.apply(new), least_squares(b, xi, new, INSTRUMENTS[instrument][1])
    ours, theirs = (np.sqrt(np.mean((answer - xi) ** 2)) for answer in answers)
    return ours / theirs, model.info["cv_rmse"] / ours


def calibration_signals() -> Rows:
    """The median and the range over instruments and seeds."""
    for name in SIGNALS:
        ratios, reported = np.array(
            [trial(name, each, seed) for each in INSTRUMENTS for seed in range(1, 1 + SEEDS)]
        ).T
        yield {
            "Signal": name,
            "RMSE over the rival's": f"{np.median(ratios):.2f}",
            "At worst": f"{ratios.max():.2f}",
            "Reported over true": f"{reported.min():.2f} to {reported.max():.2f}",
        }
