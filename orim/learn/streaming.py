"""The 2-norm fit batch by batch, in memory that does not depend on the number of samples.

Let B = Q R be the QR decomposition of the centred observations, and C the centred solutions. A
summary holds R, QᴴC and the means. Two summaries are merged by another QR decomposition, so the
condition number is never squared on the way.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, integer, number
from orim.core.labels import as_fitted, column_order
from orim.core.messages import IgnoredOptionWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs, numbered_groups
from orim.learn import summary_file
from orim.learn.fit import check_rank, fit_rows
from orim.learn.order import check_ordered
from orim.learn.selection.search import ridge_grid
from orim.learn.selection.streams import cross_validate_stream
from orim.numerics.rows import Rows, as_rows, compress, merge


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
        return check_rank(fit_rows(self.rows, rank, ridge, intercept), rank)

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
    groups: ArrayLike | None = None,
    ordered: bool | None = None,
    progress: Progress | None = None,
) -> Model:
    """Fit in the 2-norm from one pass over batches, without holding all the samples.

    With a rank, the result is that of `fit`. Without one, the rank and the ridge are chosen by
    cross-validation. Up to 2,000 samples get exactly `fit_cv`. More are dealt into five folds in
    long runs of rows, and a part of them is searched for time order and for replicates.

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
    groups : array_like of shape (K,), optional
        A name or number for each sample of all the batches, as in `fit_cv`.
    ordered : bool, optional
        Whether the rows are in time order, as in `fit_cv`.
    progress : callable, optional
        Called with a line of text as the work advances.

    Returns
    -------
    Model
        The fitted model. If the rank was chosen, it has error bars, and its ``info`` holds the
        held-out error ``cv_rmse``. Beside that stand ``mean_rmse`` for predicting the mean, and,
        where it applies, ``uncorrected_rmse`` for leaving the observations as they are. If the
        stream cannot vouch for an error, the model has none of these, and ``info["summary"]`` says
        why.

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
    ReplicateWarning
        If no error is reported, because replicates lie far apart and `groups` is not given.
    OrderWarning
        If no error is reported, because the rows are in time order and the groups are interleaved.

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
    check_ordered(ordered)
    progress = progress or silent
    groups = None if groups is None else numbered_groups(groups, np.size(groups))
    checked = _checked(batches, groups, progress)
    if rank is None:
        intercept = intercept is None or intercept
        return cross_validate_stream(
            checked, ridge_grid(ridge), intercept, groups, ordered, progress
        )
    if groups is not None or ordered is not None:
        warn("a fit at a given rank ignores groups and ordered", IgnoredOptionWarning)
    parts = (as_rows(pairs, intercept=True) for pairs in checked)
    rows = reduce(lambda whole, part: merge([whole, part]), parts, compress(next(parts)))
    return Summary(rows).fit(rank, ridge=ridge or 0.0, intercept=bool(intercept))


def _checked(
    batches: Iterable[tuple[ArrayLike, ArrayLike]], groups: Array | None, progress: Progress
) -> Iterator[Pairs]:
    """Each batch, with its columns in the first one's order, and with its places and groups."""
    first: Layout | None = None
    seen = 0
    for observations, solutions in batches:
        labels = first.labels if first else {}
        try:
            pairs = as_pairs(
                as_fitted(observations, labels, "observations"),
                as_fitted(solutions, labels, "solutions"),
            )
        except ValueError as error:
            raise ValueError(f"in the batch that starts at sample {seen}: {error}") from None
        first = first or pairs.layout
        _same_layout(first, pairs.layout)
        places, seen = seen + np.arange(len(pairs)), seen + len(pairs)
        if groups is not None and seen > len(groups):
            raise ValueError(f"groups has {len(groups)} entries, but batches holds more samples")
        own = None if groups is None else groups[places]
        yield replace(pairs, layout=first, groups=own, places=places)
        progress(f"{seen:,} samples summarised")
    if not seen:
        raise ValueError("batches holds 0 samples")
    if groups is not None and seen < len(groups):
        raise ValueError(f"groups has {len(groups)} entries, but batches holds {seen} samples")


def _same_layout(first: Layout, second: Layout) -> None:
    if first != second:
        raise ValueError(f"batches must agree in shape and precision, got {first} and {second}")
    for role in "observations", "solutions":
        one, other = (getattr(layout, f"{role}_dimensions") or {} for layout in (first, second))
        if min(len(one), len(other)) > 1 and list(one.items()) != list(other.items()):
            raise ValueError(f"the {role} must be arranged alike, got {one} and {other}")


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
