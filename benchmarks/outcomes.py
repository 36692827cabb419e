"""What one fit reports, beside what fresh pairs show. The tests use this too."""

import itertools
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

import orim
from benchmarks.random_problems import FILTER_AXES, Case, draw
from orim.core.checks import Array

Fit = Callable[..., orim.Model]
FITS: dict[str, Fit] = {"`fit_auto`": orim.fit_auto, "`fit_cv`": orim.fit_cv}
UNDERSTATED = 3  # the true RMSE over the reported one


@dataclass(frozen=True)
class Outcome:
    """What one fit said, and what fresh pairs say."""

    reported: float
    true: float
    true_of_mean: float
    coverage: float  # of the 90% intervals; NaN if the pairs are too few for them
    doubted: bool  # whether it gave a PoorFitWarning
    useless: bool  # whether that warning calls it useless
    ordered: bool  # whether it took the rows for ordered

    @property
    def understates_in_silence(self) -> bool:
        return self.true > UNDERSTATED * self.reported and not self.doubted


def streamed(b: Array, xi: Array, groups: Array | None = None) -> orim.Model:
    """`fit_batches`, on batches of 100 pairs."""
    batches = ((b[k : k + 100], xi[k : k + 100]) for k in range(0, len(b), 100))
    return orim.fit_batches(batches, groups=groups)


def outcome(fit: Fit, case: Case, **options: bool) -> Outcome:
    """Fit the case's training pairs, and check the model on its fresh ones."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = fit(case.observations, case.solutions, groups=case.groups, **options)
    b, xi = case.fresh_observations, case.fresh_solutions
    coverage = np.nan
    if model.error_bars and model.error_bars.levels[-1] >= 0.9:
        lower, upper = model.interval(b, 0.9)
        coverage = float(np.mean((lower <= xi) & (xi <= upper)))
    kinds = {one.category for one in caught}
    return Outcome(
        reported=model.info["cv_rmse"],
        true=_rms(model.apply(b) - xi),
        true_of_mean=_rms(case.solutions.mean(axis=0) - xi),
        coverage=coverage,
        doubted=orim.PoorFitWarning in kinds,
        useless=any("useless" in str(one.message) for one in caught),
        ordered=model.info.get("ordered", False),
    )


def outcomes(
    fit: Fit, kinds: Iterable[str], counts: Iterable[int], seeds: int, *, shuffled: bool = False
) -> list[Outcome]:
    """Of each kind of problem and each number of specimens, with and without groups."""
    return [
        outcome(fit, draw(kind, count, seed, grouped=grouped, shuffled=shuffled))
        for kind, count, grouped, seed in itertools.product(
            kinds, counts, (False, True), range(seeds)
        )
    ]


def filter_for(kind: str) -> Fit:
    """`fit_filter`, with the axis that suits a kind of problem."""
    return partial(orim.fit_filter, axis=FILTER_AXES[kind])


def _rms(errors: Array) -> float:
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))
