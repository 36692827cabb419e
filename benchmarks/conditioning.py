"""What ill-conditioned observations cost, beside well-conditioned ones of the same size."""

from functools import partial

import numpy as np

import orim
from benchmarks.measure import Rows, race

# Pairs, channels, targets, the offset that is added to every observed value, and the ridge.
CASES = [
    (2500, 2530, 2530, 20, 0),
    (2500, 2530, 2530, 20, 1e-6),
    (20_000, 600, 600, 1e4, 0),
    (20_000, 600, 60, 1e4, 0),
]


def raw_counts() -> Rows:
    rng = np.random.default_rng(0)
    for count, channels, targets, offset, ridge in CASES:
        b, xi = rng.standard_normal((count, channels)), rng.standard_normal((count, targets))
        fit = partial(orim.fit, solutions=xi, rank=50, ridge=ridge)
        plain, raw = race(partial(fit, b), partial(fit, b + offset))
        yield {
            "K × m → n": f"{count:,} × {channels:,} → {targets:,}" + ", with a ridge" * (ridge > 0),
            "Routes": f"{raw.result.info['path']} / {plain.result.info['path']}",
            "Seconds": f"{raw.seconds:.3g} / {plain.seconds:.3g}",
            "Ratio": f"{raw.seconds / plain.seconds:.1f}",
        }
