"""The rank and ridge of least squared error, summed over a set of folds."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from orim.core.checks import Array, integer, number
from orim.core.messages import GridEdgeWarning, Progress, warn
from orim.tuning.selection.folds import Fold
from orim.tuning.selection.safeguards import rank_for_small_targets

# Two errors count as equal if they differ by less than this fraction of their size.
TIE = 1e-4
# They also count as equal if they differ by less than this fraction of the solutions' sum of
# squares, since that may be rounding.
ENERGY_ROUNDING = 1e-13
# The error is flat near its minimum, so a finer grid of ridges gains under 2%.
RIDGES_PER_DECADE = 2
# The default ridges run from one that leaves only the mean to one that changes nothing. These
# are their decades above the observations' largest variance, and below their smallest.
DECADES_ABOVE, DECADES_BELOW = 2, 3

Ranks = int | Iterable[int] | None
Ridges = float | Iterable[float] | None


@dataclass(frozen=True)
class Choice:
    """The chosen rank and ridge, with the entries of `Model.info` that record the search."""

    rank: int
    ridge: float
    info: dict[str, Any]
    by_fold: list[tuple[int, float]]  # the rank and ridge at which each fold's errors are reported


def rank_grid(ranks: Ranks, lowest: int) -> list[int] | None:
    return _grid(ranks, "ranks", lambda value, name: integer(value, name, lowest))


def ridge_grid(ridges: Ridges) -> list[float] | None:
    return _grid(ridges, "ridges", lambda value, name: number(value, name, 0))


def choose_rank_and_ridge(
    folds: Sequence[Fold],
    weight: float,
    ranks: list[int] | None,
    ridges: list[float] | None,
    lowest: int,
    progress: Progress,
    negligible: float = 0.0,
    *,
    for_each_fold: bool = False,
) -> Choice:
    """The smallest rank, with its ridge, whose held-out error ties with the lowest.

    Given ridges are all scored at every rank. The default grid is screened at full rank, and
    from its best point ridges are scored at every rank for as long as that lowers the error.
    Sums of squared errors that differ by less than `negligible` tie. The rank is raised where
    that keeps targets whose units are too small to count in the sum.

    With `for_each_fold`, the search is repeated without the errors of each fold in turn, for
    `Choice.by_fold`. Otherwise every fold gets the one choice.
    """
    most = max(lowest, *(fold.full_rank for fold in folds))
    rank_values = np.arange(lowest, most + 1) if ranks is None else np.array(ranks)
    grid = _default_ridges(folds) if ridges is None else np.array(ridges)
    reachable = np.minimum(rank_values, most)
    rounding = negligible + ENERGY_ROUNDING * sum(fold.energy for fold in folds)
    screened = None if ridges else np.array([fold.full_rank_errors(grid) for fold in folds])
    curves: dict[int, Array] = {}  # folds × ranks errors, by the ridge's place in the grid

    def curves_at(place: int) -> Array:
        if place not in curves:
            progress(f"scoring every rank at ridge {grid[place]:.3g}")
            by_fold = [fold.errors_by_rank(grid[place], reachable[-1]) for fold in folds]
            curves[place] = np.array(by_fold)[:, reachable]
            # The best ridge's directions are needed again for the residuals. Free the others.
            best = min(curves, key=lambda scored: curves[scored].sum(axis=0).min())
            for fold in folds:
                fold.keep_only(grid[best])
        return curves[place]

    def search(counted: Array) -> tuple[int, float, list[int], Array]:
        """By the errors of some folds: the rank, the ridge, the places scored and their table."""
        totals: dict[int, Array] = {}

        def score(place: int) -> float:
            if place not in totals:
                totals[place] = np.maximum(curves_at(place)[counted].sum(axis=0), 0)
            return float(totals[place].min())

        if screened is None:
            for place in range(len(grid)):
                score(place)
        else:
            _descend(score, int(np.argmin(screened[counted].sum(axis=0))), len(grid))
        scored = sorted(totals)
        table = np.array([totals[place] for place in scored])  # ridges × ranks
        ties = table.min(axis=0) <= table.min() * (1 + TIE) + rounding
        column = int(np.argmax(ties))  # the first
        return (
            int(rank_values[column]),
            float(grid[scored[table[:, column].argmin()]]),
            scored,
            table,
        )

    every = np.arange(len(folds))
    rank, ridge, scored, table = search(every)
    least_rank = lowest
    if len(rank_values) > 1:
        raised = rank_for_small_targets(folds, rank, int(rank_values[-1]), ridge, grid)
        rank, least_rank = raised, raised if raised > rank else lowest
    if ranks is not None:
        warn_at_edge("rank", rank, ranks, lowest, most)
    if rank > 0:
        warn_at_edge("ridge", ridge, grid.tolist(), 0, np.inf)
    by_fold = [(rank, ridge)] * len(folds)
    if for_each_fold:
        found = [search(every != fold) for fold in every]
        by_fold = [(max(own_rank, least_rank), own_ridge) for own_rank, own_ridge, *_ in found]
    error = table[np.searchsorted(grid[scored], ridge), np.searchsorted(rank_values, rank)]
    info = {
        "chosen": in_words(rank, ridge),
        "cv_folds": len(folds),
        "cv_error": float(error / (2 * weight)),
        "cv_ranks": rank_values.tolist(),
        "cv_ridges": grid[scored].tolist(),
        "cv_errors": (table / (2 * weight)).tolist(),
    }
    return Choice(rank, ridge, info, by_fold)


def in_words(rank: int, ridge: float) -> str:
    """The choice, as a model's summary names it."""
    return f"rank {rank} and {f'the ridge {ridge:.3g}' if ridge else 'no ridge'}"


def warn_at_edge(name: str, value: float, grid: Sequence[float], low: float, high: float) -> None:
    """Warn if `value` ends a grid that could have gone further, towards `low` or `high`."""
    if len(grid) > 1 and (low < value == grid[0] or high > value == grid[-1]):
        side = "lower" if value == grid[0] else "upper"
        warn(
            f"the chosen {name} {value:.4g} is at the {side} edge of its grid; "
            "a better one may lie beyond it",
            GridEdgeWarning,
        )


def _descend(score: Callable[[int], float], place: int, places: int) -> None:
    """Score a place of the grid, and its neighbours on each side for as long as the error falls."""
    score(place)
    for step in (-1, 1):
        while 0 <= place + step < places and score(place + step) < (1 - TIE) * score(place):
            place += step


def _default_ridges(folds: Sequence[Fold]) -> Array:
    """Zero, and a grid over the range in which a ridge changes the fit.

    The range comes from the observations' variances, so the grid does not depend on their units.
    """
    variances = np.concatenate([fold.values**2 / fold.weight for fold in folds])
    if not variances.size:
        return np.zeros(1)
    decades = DECADES_ABOVE + np.log10(variances.max() / variances.min()) + DECADES_BELOW
    steps_down = np.arange(int(RIDGES_PER_DECADE * decades + 0.5), -1, -1)
    highest = 10**DECADES_ABOVE * variances.max()
    return np.append(0, highest * 10 ** (-steps_down / RIDGES_PER_DECADE))


def _grid(values: Any, name: str, check: Callable[[Any, str], Any]) -> list[Any] | None:
    """Check a number or a list of candidates, and return them in order without repeats."""
    if values is None:
        return None
    listed = list(values) if np.iterable(values) and not isinstance(values, str) else [values]
    if not listed:
        raise ValueError(f"{name} must not be empty")
    return sorted({check(value, f"{name}[{i}]") for i, value in enumerate(listed)})
