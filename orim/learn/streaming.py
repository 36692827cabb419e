"""The 2-norm fit batch by batch, in memory that does not depend on the number of samples.

Let B = Q R be the QR decomposition of the centred observations, and C the centred solutions. A
summary holds R, QᴴC and the means. Two summaries are merged by another QR decomposition, so the
condition number is never squared on the way.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Self

from numpy.typing import ArrayLike

from orim.core.checks import integer, number
from orim.core.labels import column_order
from orim.core.model import Model
from orim.core.pairs import Layout, as_pairs
from orim.learn import summary_file
from orim.learn.fit import check_rank, fit_rows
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
        check_same_layout(first.layout, second.layout)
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


def check_same_layout(first: Layout, second: Layout) -> None:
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
