"""The 2-norm fit batch by batch, in memory that does not depend on the number of samples.

Let B = Q R be the QR decomposition of the centred observations, and C the centred solutions. A
summary holds R, QᴴC and the means. Two summaries are merged by another QR decomposition, so the
condition number is never squared on the way.
"""

from __future__ import annotations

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

PROBES = 2000  # This many pairs are kept as they are, to measure the error bars on.
OLD_MEAN_ERROR = 1e-11  # the largest relative error that we assume for a mean in an old summary


@dataclass(frozen=True)
class Summary:
    """All that a 2-norm fit needs to know about some pairs, however many they are.

    A summary holds about m(m + n) numbers at most, for observations of m values and solutions of n.
    Make one with `summarise`. Summaries can be added: ``first + second`` stands for the pairs of
    both, so separate processes can each summarise a part of the data.

    Parameters
    ----------
    rows : Rows
        The compressed pairs. This is internal; use `summarise` or `Summary.load`.

    See Also
    --------
    summarise : Make a summary, with an example.
    """

    rows: Rows

    def __add__(self, other: Self) -> Self:
        """The summary of the pairs of both. Labelled columns are matched by name."""
        first, second = self.rows, other.rows
        if second.layout.labels and not first.layout.labels:  # merging keeps the first one's
            first, second = second, first
        _same_layout(first.layout, second.layout)
        return type(self)(merge([first, _in_order(second, first.layout)]))

    @property
    def samples(self) -> int:
        """The number of pairs that the summary stands for."""
        return self.rows.count

    def fit(self, rank: int, *, ridge: float = 0.0, intercept: bool = False) -> Model:
        """Fit the model that `orim.fit` would give for all the summarised pairs.

        Parameters
        ----------
        rank : int
            The highest rank of the model, at least 1.
        ridge : float, default 0
            The weight of the penalty (ridge/2)‖Z‖²_F, as in `fit`.
        intercept : bool, default False
            Whether to fit a constant term, which is not penalised.

        Returns
        -------
        Model
            The optimum in the 2-norm.

        Warns
        -----
        RankWarning
            If the data supports only a lower rank.
        NotUniqueWarning
            If another model of this rank fits equally well.
        ScaleWarning
            If a channel is lost beside others in much larger units.
        """
        rank, ridge = integer(rank, "rank", 1), number(ridge, "ridge", 0)
        return check_rank(_fit(self.rows, rank, ridge, intercept), rank)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the summary to a file, so that another process can merge it.

        Parameters
        ----------
        path : str or path-like
            The .npz file to write. An existing file is replaced only once the new one is whole.
        """
        summary_file.write(path, self.rows)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a summary that `Summary.save` wrote, in this release or an earlier one.

        Parameters
        ----------
        path : str or path-like
            The file to read.

        Returns
        -------
        Summary
            The stored summary.

        Raises
        ------
        ValueError
            If the file is not a summary, or is damaged.
        """
        return cls(summary_file.read(path))


def summarise(
    observations: ArrayLike, solutions: ArrayLike, *, weights: ArrayLike | None = None
) -> Summary:
    """Compress a batch of pairs to a summary, which can be added to others and fitted.

    Parameters
    ----------
    observations : array_like of shape (K, ...)
        The K observed samples b, with m values each. The column names of a table (pandas, polars,
        Arrow or xarray) are kept in the model, which then matches columns by name.
    solutions : array_like of shape (K, ...)
        The K true samples ξ, with n values each, in the same order.
    weights : array_like of shape (K,), optional
        A non-negative weight for each pair. A weight of 2 counts a pair twice.

    Returns
    -------
    Summary
        All that a 2-norm fit needs to know about these pairs.

    Raises
    ------
    ValueError
        If a value is missing or not finite, or the numbers of samples differ.

    Warns
    -----
    LabelWarning
        If the arguments are tables whose row names disagree.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((200, 3))
    >>> b = xi @ rng.standard_normal((3, 8)) + 0.01 * rng.standard_normal((200, 8))
    >>> summary = orim.summarise(b[:120], xi[:120]) + orim.summarise(b[120:], xi[120:])
    >>> summary.samples
    200
    >>> np.allclose(summary.fit(2).apply(b), orim.fit(b, xi, 2).apply(b))
    True
    """
    return Summary(compress(as_rows(as_pairs(observations, solutions, weights), intercept=True)))


def fit_batches(
    batches: Iterable[tuple[ArrayLike, ArrayLike]],
    rank: int | None = None,
    *,
    ridge: float | None = None,
    intercept: bool | None = None,
    progress: Progress | None = None,
) -> Model:
    """Fit in the 2-norm from one pass over batches, without holding all the samples.

    With a rank, the result is that of `fit`. Without one, the samples are dealt into five folds,
    and the rank and the ridge are chosen by cross-validation, as in `fit_cv`.

    Parameters
    ----------
    batches : iterable of (observations, solutions)
        Pairs of arrays or tables, as `fit` takes them. The number of samples may differ between
        batches, but the shape and precision of a sample may not. A generator will do.
    rank : int, optional
        The highest rank of the model. By default it is chosen.
    ridge : float, optional
        The weight of the penalty (ridge/2)‖Z‖²_F. By default it is 0 if a rank is given, and is
        chosen otherwise.
    intercept : bool, optional
        Whether to fit a constant term. By default there is one only if the rank is chosen.
    progress : callable, optional
        Called with a line of text as the work advances.

    Returns
    -------
    Model
        The fitted model. If the rank was chosen, it has error bars, and its ``info`` holds the
        held-out error ``cv_rmse``. Beside that stand ``mean_rmse`` for predicting the mean, and,
        where it applies, ``uncorrected_rmse`` for leaving the observations as they are.

    Raises
    ------
    ValueError
        If a batch is invalid or unlike the first, or there are too few samples for the folds.

    Warns
    -----
    RankWarning
        If the data supports only a lower rank than the given one.
    NotUniqueWarning
        If another model of this rank fits equally well.
    ScaleWarning
        If a channel is lost beside others in much larger units.
    GridEdgeWarning
        If the chosen value lies at the edge of those that were tried.
    PoorFitWarning
        If the model does clearly worse on held-out pairs than a trivial one.
    LabelWarning
        If the batches are tables whose labels disagree.

    Examples
    --------
    >>> import numpy as np
    >>> import orim
    >>> rng = np.random.default_rng(0)
    >>> xi = rng.standard_normal((200, 3))
    >>> b = xi @ rng.standard_normal((3, 8)) + 0.01 * rng.standard_normal((200, 8))
    >>> batches = ((b[k : k + 50], xi[k : k + 50]) for k in range(0, 200, 50))
    >>> model = orim.fit_batches(batches, rank=3)
    >>> model.info["samples"]
    200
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
    """Reservoir sampling: a uniform sample of `size` pairs from all that have been seen.

    `kept` is such a sample of the `earlier` pairs, and `new` holds the pairs since.
    """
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
    """The rows to fit: centred if there is an intercept, and measured from zero if not."""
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
