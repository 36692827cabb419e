"""The 2-norm fit batch by batch, in memory that does not depend on the number of samples.

A summary is the triangular factor of B's QR decomposition, QᴴC and the means. Two of them merge by
another QR, so the condition number is never squared on the way.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import integer, number
from orim.core.labels import column_order, in_fitted_order
from orim.core.measures import p_norm
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs
from orim.learn import summary_file
from orim.learn.cautions import cautions, warn_of
from orim.learn.fit import assemble, check_rank, describe, solve_rows
from orim.learn.held_out import HeldOut, errors_of_the_mean
from orim.learn.intervals.fixed import measure_error_bars
from orim.learn.selection.cross_validation import FOLDS, USE_FIT_AUTO
from orim.learn.selection.folds import factorise
from orim.learn.selection.search import choose_rank_and_ridge, ridge_grid
from orim.numerics.rows import (
    CONSTANT,
    EPSILON,
    Rows,
    as_rows,
    compress,
    measured_from,
    merge,
    without_constants,
)

PROBES = 2000  # pairs kept whole, for the error bars
OLD_MEAN_ERROR = 1e-11  # the most that a mean in an old summary is taken to be off


@dataclass(frozen=True)
class Summary:
    """All that the 2-norm fit needs of some pairs, in at most m(m + n) numbers.

    Summaries add: `summarise(b1, x1) + summarise(b2, x2)` stands for both batches.
    """

    rows: Rows

    def __add__(self, other: Self) -> Self:
        first, second = self.rows, other.rows
        if second.layout.labels and not first.layout.labels:  # merging keeps the first one's
            first, second = second, first
        _same_layout(first.layout, second.layout)
        return type(self)(merge([first, _in_order(second, first.layout)]))

    @property
    def samples(self) -> int:
        return self.rows.count

    def fit(self, rank: int, *, ridge: float = 0.0, intercept: bool = False) -> Model:
        """The model that `orim.fit` gives for all the pairs."""
        rank, ridge = integer(rank, "rank", 1), number(ridge, "ridge", 0)
        return check_rank(_fit(self.rows, rank, ridge, intercept), rank)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the summary, to be merged by another process."""
        summary_file.write(path, self.rows)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        return cls(summary_file.read(path))


def summarise(
    observations: ArrayLike, solutions: ArrayLike, *, weights: ArrayLike | None = None
) -> Summary:
    """The summary of one batch or shard."""
    return Summary(compress(as_rows(as_pairs(observations, solutions, weights), intercept=True)))


def fit_batches(
    batches: Iterable[tuple[ArrayLike, ArrayLike]],
    rank: int | None = None,
    *,
    ridge: float | None = None,
    intercept: bool | None = None,
    progress: Progress | None = None,
) -> Model:
    """The 2-norm fit from one pass over batches of (observations, solutions).

    With a rank this is `fit`. Without one it is `fit_cv`, from one summary for each of five
    folds. `ridge` and `intercept` default as they do there.
    """
    rank = None if rank is None else integer(rank, "rank", 1)
    ridge = None if ridge is None else number(ridge, "ridge", 0)
    progress = progress or silent
    if rank is not None:
        (rows,), _ = _accumulate(batches, 1, progress)
        return Summary(rows).fit(rank, ridge=ridge or 0.0, intercept=bool(intercept))

    intercept = intercept is None or intercept
    parts, probes = _accumulate(batches, FOLDS, progress)
    folds = [
        factorise(_about_origin(merge(parts[:f] + parts[f + 1 :]), intercept), parts[f], probes[f])
        for f in range(FOLDS)
    ]
    whole = merge(parts)
    chosen = choose_rank_and_ridge(folds, whole.weight, None, ridge_grid(ridge), 1, progress)
    model = _fit(whole, chosen.rank, chosen.ridge, intercept)
    errors = np.vstack([fold.residuals(chosen.ridge, chosen.rank) for fold in folds])
    probed = _joined(probes)
    places = np.arange(len(probed))
    by_fold = np.split(places, np.cumsum([len(probe) for probe in probes[:-1]]).tolist())
    held = HeldOut(places, probed, errors, errors_of_the_mean(probed, by_fold, by_fold))
    warn_of(cautions(probed, held, instead=USE_FIT_AUTO))
    error_bars = measure_error_bars(probed.observations, errors)
    return replace(model, error_bars=error_bars, info=model.info | chosen.info | held.info)


def _accumulate(
    batches: Iterable[tuple[ArrayLike, ArrayLike]], folds: int, progress: Progress
) -> tuple[list[Rows], list[Pairs]]:
    """Deal the samples into folds. Returns each fold's rows, and a uniform sample of its pairs."""
    rng = np.random.default_rng(0)
    parts: dict[int, Rows] = {}
    probes: dict[int, Pairs] = {}
    seen = 0
    for observations, solutions in batches:
        try:
            if parts:
                first = parts[0].layout
                observations = in_fitted_order(
                    observations, first.observations_labels, "observations"
                )
                solutions = in_fitted_order(solutions, first.solutions_labels, "solutions")
            pairs = as_pairs(observations, solutions)
        except ValueError as error:
            raise ValueError(f"in the batch that starts at sample {seen}: {error}") from None
        if parts:
            _same_layout(parts[0].layout, pairs.layout)
        for start in range(min(folds, len(pairs))):
            f, dealt = (seen + start) % folds, pairs.take(slice(start, None, folds))
            rows = as_rows(dealt, intercept=True)
            if folds > 1:
                earlier = parts[f].count if f in parts else 0
                probes[f] = _reservoir(probes.get(f), earlier, dealt, PROBES // folds, rng)
            parts[f] = merge([parts[f], rows]) if f in parts else compress(rows)
        seen += len(pairs)
        progress(f"{seen:,} samples summarised")
    if seen < folds:
        raise ValueError(f"batches holds {seen} samples, but at least {folds} are needed")
    return list(parts.values()), list(probes.values())


def _reservoir(
    kept: Pairs | None, earlier: int, new: Pairs, size: int, rng: np.random.Generator
) -> Pairs:
    """A uniform sample of all pairs so far, given one (`kept`) of the `earlier` ones."""
    size = min(size, earlier + len(new))
    drawn = rng.choice(earlier + len(new), size, replace=False)
    fresh = new.take(drawn[drawn >= earlier] - earlier)
    if kept is None:
        return fresh
    return _joined([kept.take(rng.permutation(len(kept))[: size - len(fresh)]), fresh])


def _joined(parts: list[Pairs]) -> Pairs:
    return replace(
        parts[0],
        observations=np.vstack([part.observations for part in parts]),
        solutions=np.vstack([part.solutions for part in parts]),
    )


def _about_origin(rows: Rows, intercept: bool) -> Rows:
    if not intercept:
        return measured_from(rows, None, None)
    # In a summary saved by release 0.1.0, a mean is off by up to about K·ε/30.
    return without_constants(rows, np.clip(rows.count * EPSILON / 4, CONSTANT, OLD_MEAN_ERROR))


def _fit(rows: Rows, rank: int, ridge: float, intercept: bool) -> Model:
    solution = solve_rows(_about_origin(rows, intercept), rank, ridge)
    return assemble(solution, rows.layout, describe("closed_form", p_norm(2), ridge, rows.count))


def _same_layout(first: Layout, second: Layout) -> None:
    if first != second:
        raise ValueError(f"batches must agree in shape and precision, got {first} and {second}")


def _in_order(rows: Rows, layout: Layout) -> Rows:
    """Centred rows, with their columns matched to the labels in `layout`."""
    center, offset = rows.center, rows.offset
    assert center is not None
    assert offset is not None
    if b := column_order(
        rows.layout.observations_labels, layout.observations_labels, "observations"
    ):
        rows = replace(rows, observations=rows.observations[:, b], center=center[b])
    if xi := column_order(rows.layout.solutions_labels, layout.solutions_labels, "solutions"):
        rows = replace(rows, solutions=rows.solutions[:, xi], offset=offset[xi])
    return rows
