"""Notice rows in time order, and measure the error by predicting later rows from earlier ones.

Neighbouring rows of a log share their errors. A held-out row whose neighbours stay in the training
set is therefore predicted better than any future row will be.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from orim.core.checks import RELATIVE_ROUNDING, Array
from orim.core.error_bars import ErrorBars
from orim.core.messages import Progress, without_warnings
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.tuning.held_out import HeldOut, score_model, some_of
from orim.tuning.intervals.calibration import error_bars_like
from orim.tuning.replicates import MOST_CLASSES

# Rows are taken to be in time order if the rank correlation between neighbours exceeds both
# LEAST_CORRELATION and this many STANDARD_ERRORS.
LEAST_CORRELATION = 0.2  # A weaker correlation hardly biases the held-out error.
STANDARD_ERRORS = 3.2  # Chance exceeds this about once in a thousand times.
COMPONENTS = 3  # We test this many leading principal components, each weighted by its variance.
FEWEST_NEIGHBOURS = 19  # With fewer, the later half of the rows would give no 90% interval.
# The test reads at most this many rows and columns. More would only cost time.
MOST_ROWS, MOST_COLUMNS = 2000, 24
MOST_SCORED = 5000  # At most this many of the later rows are scored, evenly spaced.
FEWEST_EARLIER, FEWEST_LATER = 3, 2  # the fewest pairs for a fit, and for error bars


def check_ordered(ordered: object) -> None:
    """Refuse anything but None, True and False."""
    if ordered is not None and not isinstance(ordered, bool | np.bool_):
        raise ValueError(f"ordered must be True, False or None, got {ordered!r}")


def looks_ordered(pairs: Pairs, held: HeldOut | None) -> bool:
    """Whether neighbouring rows are alike, in their held-out errors or in their observations.

    The errors alone would not do: a fit with many channels absorbs what the neighbours share, and
    leaves errors that look independent. Without `held`, only the observations are looked at.
    """
    if len(pairs) <= FEWEST_NEIGHBOURS:
        return False
    start = max(0, len(pairs) - MOST_ROWS) // 2
    stretch, sorted_by = np.arange(len(pairs))[start:][:MOST_ROWS], _sorted_by(pairs)

    def neighbours_agree(values: Array, taken: Array, rows: Array) -> bool:
        series = values[:, some_of(values.shape[1], MOST_COLUMNS)][taken]
        groups = rows if pairs.groups is None else pairs.groups[rows]
        return _neighbours_agree(series, sorted_by[rows], groups)

    # An exact fit has no error that time order could make look smaller.
    if held and held.is_exact:
        return False
    alike = neighbours_agree(pairs.observations, stretch, stretch)
    if held and not alike:
        in_order = np.argsort(held.rows)
        alike = neighbours_agree(held.errors, in_order, held.rows[in_order])
    return alike and _halves(pairs) is not None


def _sorted_by(pairs: Pairs) -> Array:
    """The columns by which the table may have been sorted, as K × s regressors.

    They are the first few columns, of the observations and of the solutions, that only rise or only
    fall. A column with few distinct values, such as a class, also gives an indicator of each value.
    """
    regressors: list[Array] = []
    for side in pairs.observations.real, pairs.solutions.real:
        columns = np.arange(side.shape[1])
        # A few rows rule out nearly every column, and spare us a pass over all the data.
        for rows in side[np.linspace(0, len(side) - 1, 8, dtype=int)], side:
            values = rows[:, columns]
            rises, falls = (values[1:] > values[:-1]).any(0), (values[1:] < values[:-1]).any(0)
            columns = columns[rises != falls]
        for column in side.T[columns[:COMPONENTS]]:
            levels = np.unique(column)
            are_classes = len(levels) <= min(MOST_CLASSES, len(column) // 4)
            regressors += [column, *(column == level for level in levels if are_classes)]
    return np.reshape(regressors, (-1, len(pairs))).T


def _neighbours_agree(series: Array, sorted_by: Array, groups: Array) -> bool:
    """Whether the leading principal components of the N × c series are correlated at lag one.

    Rows of one group are held out together anyway, so they do not count as neighbours. A table that
    was merely sorted by a column is not in time order, so we first subtract what that column
    explains.
    """
    apart = groups[1:] != groups[:-1]
    if (count := apart.sum()) < FEWEST_NEIGHBOURS:
        return False
    series = np.hstack([series.real, series.imag]) if np.iscomplexobj(series) else series
    series = _standardised(series)
    if sorted_by.size:
        sorted_by = _standardised(sorted_by)
        series = series - sorted_by @ np.linalg.lstsq(sorted_by, series)[0]
    squares, directions = np.linalg.eigh(series.T @ series)
    leading = np.flatnonzero(squares > RELATIVE_ROUNDING**2 * len(series))[-COMPONENTS:]
    if not leading.size:
        return False
    scores, shares = series @ directions[:, leading], squares[leading] / squares[leading].sum()
    # We correlate ranks, so that two outliers that happen to be neighbours do not look like order.
    ranks = np.empty_like(scores)
    for rank, column in zip(ranks.T, scores.T, strict=True):
        ascending = np.sort(column)
        rank[:] = ascending.searchsorted(column) + ascending.searchsorted(column, "right")
    ranks = _standardised(ranks)
    correlation = np.mean(ranks[1:][apart] * ranks[:-1][apart], axis=0) @ shares
    standard_error = math.sqrt(shares @ shares / count)
    return bool(correlation > max(LEAST_CORRELATION, STANDARD_ERRORS * standard_error))


def _standardised(values: Array) -> Array:
    """Columns of mean 0 and variance 1. A constant one is all zero."""
    centred = values - values[0].astype(float)
    centred -= centred.mean(axis=0)
    spread = np.sqrt(np.mean(centred**2, axis=0))
    return centred / np.where(spread > 0, spread, 1)


def _halves(pairs: Pairs) -> tuple[Array, Array] | None:
    """The places of the earlier rows and of the later ones, or None if there are too few.

    No group has rows on both sides. If groups are interleaved in time, some rows are in neither.
    """
    places = np.arange(len(pairs))
    groups = places if pairs.groups is None else np.unique(pairs.groups, return_inverse=True)[1]
    sizes = np.bincount(groups)
    by_time = np.argsort(np.bincount(groups, places) / sizes, kind="stable")
    filled = np.cumsum(sizes[by_time])
    # The earlier side takes at least two groups, so that its own fit can hold one out.
    middle = int(filled.searchsorted(max(len(pairs) // 2, FEWEST_EARLIER)))
    last = min(max(1, middle), len(sizes) - 2)
    is_early, is_before = np.isin(groups, by_time[: last + 1]), places < filled[last]
    earlier, later = places[is_early & is_before], places[~is_early & ~is_before]
    enough = len(earlier) >= FEWEST_EARLIER and len(later) >= FEWEST_LATER
    return (earlier, later) if enough and len(np.unique(groups[earlier])) > 1 else None


def score_on_later_rows(
    model: Model, pairs: Pairs, fit: Callable[[Pairs], Model], progress: Progress
) -> tuple[Model, HeldOut]:
    """Replace the model's reported errors and interval widths by those of a forecast.

    Parameters
    ----------
    model : Model
        The fit to all the pairs, with error bars. What it reconstructs does not change.
    pairs : Pairs
        Those pairs, in time order.
    fit : callable
        Repeats the whole fit, with every choice that it makes, on other pairs. It is given the
        earlier half, and its model is scored on the later half.
    progress : callable
        Is given a line of text.
    """
    if (halves := _halves(pairs)) is None:
        raise ValueError(
            f"predicting later rows from earlier ones needs at least "
            f"{FEWEST_EARLIER + FEWEST_LATER} samples in 3 groups that follow each other, got "
            f"{len(pairs)} sample(s) in {pairs.specimens} group(s); measure more, or pass "
            "ordered=False (--no-ordered)"
        )
    earlier, later = halves
    later = later[:: math.ceil(len(later) / MOST_SCORED)]
    progress("fitting the earlier rows alone, to predict the later ones")
    with without_warnings():
        forecast = fit(pairs.take(earlier))
    return with_forecast(model, forecast, pairs, earlier, later)


def with_forecast(
    model: Model, forecast: Model, pairs: Pairs, earlier: Array, later: Array
) -> tuple[Model, HeldOut]:
    """The model with the errors that a `forecast` from the earlier rows makes on the later ones."""
    assert model.error_bars is not None
    held = score_model(forecast, pairs, later, earlier)
    bars = _widened(model.error_bars, error_bars_like(model, forecast, pairs.take(later)))
    info = model.info | held.info
    info.pop("channel_rmse", None)  # a filter measured that on shuffled folds
    return replace(model, error_bars=bars, info=info), held


def _widened(usual: ErrorBars, forecast: ErrorBars) -> ErrorBars:
    """The usual error bars with the forecast's widths.

    Half of the rows support fewer coverages than all of them do. Past its highest coverage, the
    forecast's widths grow in the proportion in which the usual ones do.
    """
    beyond = usual.levels > forecast.levels[-1]
    reached = usual.widths[max(0, np.sum(~beyond) - 1)]
    growth = np.where(reached > 0, usual.widths[beyond], 1) / np.where(reached > 0, reached, 1)
    return replace(
        usual,
        levels=np.append(forecast.levels, usual.levels[beyond]),
        widths=np.vstack([forecast.widths, forecast.widths[-1] * growth]),
        growth=forecast.growth,
    )
