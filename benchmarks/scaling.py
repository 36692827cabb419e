"""How time and memory grow with the job."""

from collections.abc import Callable
from functools import partial
from typing import Any

import orim
from benchmarks.measure import Rows, image_pairs, race, signal_pairs
from orim.core.checks import Array


def ten_times_the_samples() -> Rows:
    b, xi = signal_pairs(100_000, 150)

    def streamed(b: Array, xi: Array) -> orim.Model:
        return orim.fit_batches(
            ((b[i : i + 2000], xi[i : i + 2000]) for i in range(0, len(b), 2000)), 100
        )

    fits: dict[str, Callable[[Array, Array], Any]] = {
        "fit, rank 100": partial(orim.fit, rank=100),
        "fit_batches, rank 100": streamed,
        "fit_cv": orim.fit_cv,
        "joint, p = 1.2, rank 100": partial(orim.fit, rank=100, p=1.2),
        "Algorithm 1, p = 5, rank 5": partial(orim.fit, rank=5, p=5, method="rank_update"),
    }
    for name, fit in fits.items():
        small, large = race(partial(fit, b[:10_000], xi[:10_000]), partial(fit, b, xi), repeats=2)
        yield {
            "K = 10,000 → 100,000 signals (data: 24 → 240 MB)": name,
            "Time grows": f"{large.seconds / small.seconds:.1f}×",
            "Seconds": f"{small.seconds:.3g} → {large.seconds:.3g}",
            "Peak MB": f"{small.megabytes:.0f} → {large.megabytes:.0f}",
        }


def norms_at_image_size() -> Rows:
    b, xi = image_pairs(6000, 128)
    (plain,) = race(partial(orim.fit, b, xi, 100), repeats=1)
    for method, p, rank in [
        ("joint", 1.2, 100),
        ("joint", 5, 100),
        ("rank_update", 1.2, 1),
        ("rank_update", 5, 1),
    ]:
        (run,) = race(partial(orim.fit, b, xi, rank, p=p, method=method), repeats=1)
        ours, start = (
            orim.sample_errors(m.truncate(rank), b, xi, p).mean()
            for m in (run.result, plain.result)
        )
        yield {
            "6,000 × 16,384 (data: 1,573 MB)": f"{method}, p = {p}, rank {rank}",
            "Time over ORIM₂'s at rank 100": f"{run.seconds / plain.seconds:.1f}×",
            "Seconds": f"{run.seconds:.0f}",
            "Peak MB": f"{run.megabytes:.0f}",
            "Error against ORIM₂'s": f"{ours / start - 1:+.1%}",
        }
