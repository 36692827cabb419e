"""Decide when `fit_auto` tries a filter between channels, or recommends one along the rows."""

import math

import numpy as np
import scipy

from orim.core.checks import RELATIVE_ROUNDING, Array
from orim.core.geometry import Shape, other_sizes
from orim.core.local import is_filterable
from orim.core.pairs import Pairs
from orim.filters.filtering import fit_recordings
from orim.filters.lags import correlated_lags
from orim.filters.recordings import FEWEST_PLACES, FOLDS, as_recordings
from orim.tuning.held_out import HeldOut
from orim.tuning.independence import independent_errors

# The least length of each filtered axis, by the number of axes. A shorter axis is more likely to
# hold a table's columns.
SHORTEST = {1: 32, 2: 8}
# An axis is taken for channels if it has at most MOST_CHANNELS values, and is at least THIN times
# shorter than the other axis.
MOST_CHANNELS = 64
THIN = 4
FINEST = 16  # Solutions that are more than this many times longer are unlikely to be a finer grid.
SCREENED_SAMPLES = 100  # The quick test of 1D samples uses about this many of them.
# If observations and solutions have the same length, we try a long filter in two cases. The first
# is that they have at least this many values, which spectra seldom do.
LONGEST_SPECTRUM = 4096
# The second is that they have at least LONG_SIGNAL values, and that the other models' RMSE is above
# the fraction WELL_EXPLAINED of the solutions' spread.
LONG_SIGNAL, WELL_EXPLAINED = 256, 0.3
# In both cases the signals must vary in this many independent directions. Spectra vary in fewer.
FEWEST_DIRECTIONS = 10
# We try a filter along a table's rows only if it has at least FEWEST_ROWS. Of a long table, the
# trial uses the middle MOST_ROWS.
FEWEST_ROWS, MOST_ROWS = 200, 8192
# A table with more pairs of observed and solution columns than this is taken to hold spectra, and
# not a recording.
MOST_PAIRS = 256
# We recommend such a filter if it brings the RMSE below this fraction of the fit's.
CLEARLY_BETTER = 0.85
# With fewer rows than this for each observed column, even a short filter would have too many
# unknowns to win, and the search for one would be slow.
ROWS_PER_CHANNEL = 20


def filtered_axes(pairs: Pairs) -> Shape | None:
    """The `axis` of `fit_filter` that the samples' shapes allow, with the fewest channels.

    Images of one shape get none, because the local filter serves them, and may vary across them.
    """
    shapes = [
        (len(pairs), *pairs.layout.observation_shape),
        (len(pairs), *pairs.layout.solution_shape),
    ]
    found, source = {}, pairs.layout.observation_shape
    for axis in [(1, 2), (-2, -1), (-1,), (1,)]:
        if len(axis) >= min(map(len, shapes)):
            continue
        axes = [tuple(i % len(shape) for i in axis) for shape in shapes]
        coarse, fine = (np.take(shape, own) for shape, own in zip(shapes, axes, strict=True))
        channels = [math.prod(other_sizes(*each)[1:]) for each in zip(shapes, axes, strict=True)]
        lengths_fit = not np.any(fine % coarse) and np.all(fine <= FINEST * coarse)
        is_thin = coarse.min() <= min(MOST_CHANNELS, coarse.max() / THIN)
        is_long = (
            coarse.min() >= SHORTEST[len(axis)] and len(pairs) * coarse.prod() >= FEWEST_PLACES
        )
        if lengths_fit and is_long and not is_thin and max(channels) <= MOST_CHANNELS:
            found[axis] = channels[0]
    best = min(found, key=found.__getitem__, default=None)
    is_image = source == pairs.layout.solution_shape and is_filterable(source) and best == (1, 2)
    return None if is_image else best


def signals_may_need_filter(pairs: Pairs, held: HeldOut) -> bool:
    """A cheap test of whether `fit_filter` could beat a fit to 1D samples that has these errors."""
    length = pairs.observations.shape[1]
    some = pairs.take(slice(None, None, math.ceil(len(pairs) / SCREENED_SAMPLES))).in_double()
    b, xi = (rows - rows.mean(axis=0) for rows in (some.observations, some.solutions))
    if length < xi.shape[1]:
        # On a finer grid, a solution value must follow the observed values at some fixed lag.
        signals = as_recordings(b, xi, 1).signals()
        return len(correlated_lags(signals, lambda _, piece: signals.solutions(piece))) > 0
    # On one grid, the fit has tried a short filter already. A long one helps with excerpts of a
    # recording, which vary in many independent ways. Spectra vary in only a few.
    is_poor = held.info["cv_rmse"] > WELL_EXPLAINED * held.info["mean_rmse"]
    if length < (LONG_SIGNAL if is_poor else LONGEST_SPECTRUM):
        return False
    return len(xi) < 3 or independent_errors(xi, None)[1] >= FEWEST_DIRECTIONS


def recording_advice(pairs: Pairs, rmse: float) -> list[str]:
    """A sentence if the rows seem to be instants, and a filter clearly beats a fit of this RMSE."""
    b, xi = pairs.observations, pairs.solutions
    is_table = max(len(pairs.layout.observation_shape), len(pairs.layout.solution_shape)) <= 1
    is_long = len(b) >= max(FEWEST_ROWS, ROWS_PER_CHANNEL * b.shape[1])
    if not (is_table and is_long) or b.shape[1] * xi.shape[1] > MOST_PAIRS:
        return []
    middle = pairs.take(slice(start := max(0, len(b) - MOST_ROWS) // 2, start + MOST_ROWS))
    middle = middle.in_double()
    b, xi = middle.observations, middle.solutions
    if _is_arranged(xi):
        return []
    left = _left_by_one_matrix(b, xi)
    # This test takes a few FFTs, and spares an ordinary table the time of a fit.
    signals = as_recordings(_normal_components(b), _normal_components(left), 0).signals()
    if not correlated_lags(signals, lambda _, piece: signals.solutions(piece)).any():
        return []
    filtered = fit_recordings(as_recordings(b, xi, 0), quick=True)[1].info["cv_rmse"]
    if filtered >= CLEARLY_BETTER * min(rmse, np.sqrt(np.mean(np.abs(left) ** 2))):
        return []
    return [
        "The rows seem to be instants of a recording, and a filter that also reads the "
        f"neighbouring rows has a held-out RMSE of about {filtered:.3g}. Use "
        "orim.fit_filter(observations, solutions, axis=0), or orim fit --recording."
    ]


def _normal_components(rows: Array) -> Array:
    """Uncorrelated components of the columns, with their values replaced by normal scores.

    The threshold of `correlated_lags` assumes independent Gaussian channels. A table's columns are
    correlated and have outliers, and would pass it by chance in any order of the rows.
    """
    if np.iscomplexobj(rows):
        rows = np.hstack([rows.real, rows.imag])
    rows = rows - rows.mean(axis=0)
    units = np.abs(rows).max(axis=0)
    components, sizes, _ = np.linalg.svd(rows / np.where(units, units, 1), full_matrices=False)
    components = components[:, : max(1, np.sum(sizes > RELATIVE_ROUNDING * sizes[0]))]
    ranks = components.argsort(axis=0).argsort(axis=0)
    return scipy.special.ndtri((ranks + 0.5) / len(rows))


def _is_arranged(xi: Array) -> bool:
    """Whether the rows are sorted by a solution column, or mostly repeat the previous solution.

    Neighbouring rows then help to predict a solution even though they are not a recording.
    """
    steps = np.diff(xi.real, axis=0)
    is_sorted = (steps > 0).any(axis=0) != (steps < 0).any(axis=0)
    return bool(is_sorted.any() or np.mean(steps.any(axis=1)) < 1 / 3)


def _left_by_one_matrix(b: Array, xi: Array) -> Array:
    """The residuals of least squares on each row alone, with each stretch held out in turn."""
    b = b - b[0]
    units = np.abs(b).max(axis=0)
    rows = np.column_stack([b / np.where(units, units, 1), np.ones(len(b))])
    gram, cross, left = rows.conj().T @ rows, rows.conj().T @ xi, []
    for seen, wanted in zip(np.array_split(rows, FOLDS), np.array_split(xi, FOLDS), strict=True):
        adjoint = seen.conj().T
        left.append(
            wanted - seen @ np.linalg.lstsq(gram - adjoint @ seen, cross - adjoint @ wanted)[0]
        )
    return np.vstack(left)
