"""How time and memory grow with the job."""

from collections.abc import Callable
from functools import partial
from typing import Any

import orim
from benchmarks.measure import Rows, race, signal_pairs
from orim.core.checks import Array


def ten_times_the_samples() -> Rows:
    b, xi = signal_pairs(50_000, 150)

    def streamed(b: Array, xi: Array) -> orim.Model:
        return orim.fit_batches(
            ((b[i : i + 2000], xi[i : i + 2000]) for i in range(0, len(b), 2000)), 100
        )

    fits: dict[str, Callable[[Array, Array], Any]] = {
        "`fit`, rank 100": partial(orim.fit, rank=100),
        "`fit_batches`, rank 100": streamed,
        "`fit_cv`": orim.fit_cv,
        "Joint, p = 1.2, rank 100": partial(orim.fit, rank=100, p=1.2),
        "Algorithm 1, p = 5, rank 5": partial(orim.fit, rank=5, p=5, method="rank_update"),
    }
    for name, fit in fits.items():
        small, large = race(partial(fit, b[:5000], xi[:5000]), partial(fit, b, xi), repeats=3)
        yield {
            "K = 5,000 → 50,000 signals (data: 12 → 120 MB)": name,
            "Time grows": f"{large.seconds / small.seconds:.1f}×",
            "Seconds": f"{small.seconds:.3g} → {large.seconds:.3g}",
            "Peak MB": f"{small.megabytes:.0f} → {large.megabytes:.0f}",
        }
