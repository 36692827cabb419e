"""`fit_batches`: a fit to pairs that arrive a batch at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from orim.core.checks import Array, integer, number
from orim.core.labels import as_fitted
from orim.core.messages import IgnoredOptionWarning, Progress, silent, warn
from orim.core.model import Model
from orim.core.pairs import Layout, Pairs, as_pairs, numbered_groups
from orim.learn.streaming import Summary, check_same_layout
from orim.numerics.rows import as_rows, compress, merge
from orim.tuning.order import check_ordered
from orim.tuning.selection.search import ridge_grid
from orim.tuning.selection.streams import cross_validate_stream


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
        check_same_layout(first, pairs.layout)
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
