"""Name the one or two pairs that dominate a fit, such as a sensor's code for a failed reading."""

from collections.abc import Callable

import numpy as np

from orim.core.checks import Array
from orim.core.messages import without_warnings
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.numerics.rows import column_squares
from orim.tuning.held_out import HeldOut, some_of

MOST_NAMED = 2  # More pairs than this are a heavy tail, which is part of the data.
FEWEST_PAIRS = 10  # Among fewer, one pair often stands out by chance.
FAR = 10  # A suspect lies this many times farther out than the root mean square of the others.
# The suspects dominate if they multiply the squared held-out error by more than this, on average
# over the targets. Heavy-tailed data often reaches half of that.
SPOILED = 4
# Up to this many columns are judged one by one, since their units may differ. More are judged
# together, on this many of them.
MOST_COLUMNS = 64
CENTRE_ROWS = 101  # The median of this many rows is close enough to the centre.


def dominant_pairs(
    pairs: Pairs, held: HeldOut, fit: Callable[[Pairs], tuple[Model, HeldOut]]
) -> tuple[list[int], list[str]]:
    """The caller's row numbers of the pairs that spoil the fit, and a caution that names them.

    A pair is suspected if it stands far out in its values or in its held-out error. The error alone
    would not do, since two equal faults predict each other. We then fit again without the suspects.
    """
    if len(pairs) < FEWEST_PAIRS or held.is_exact:
        return [], []
    shares: dict[int, float] = {}
    every = np.arange(len(pairs))
    tables = (pairs.observations, every), (pairs.solutions, every), (held.errors, held.rows)
    for values, rows in tables:
        for row, share in _standing_out(values):
            shares[int(rows[row])] = shares.get(int(rows[row]), 0) + share
    suspects = np.array(sorted(shares, key=shares.__getitem__)[-MOST_NAMED:], int)
    if not suspects.size or (rest := pairs.take(np.delete(every, suspects))).specimens < 2:
        return [], []
    with without_warnings():
        model, clean = fit(rest)

    estimates = model.apply(pairs.observations[suspects].reshape(-1, *model.observation_shape))
    misses = estimates.reshape(len(suspects), -1) - pairs.solutions[suspects]
    by_target = not (held.by_value or clean.by_value) and misses.shape[1] <= MOST_COLUMNS
    before, after = (_sizes(each.errors, by_target) for each in (held, clean))
    # A target that is constant without them, such as a rare indicator, has nothing left to spoil.
    units = np.where(after > 0, after, np.inf)
    is_far = [np.any(_sizes(miss[None], by_target) > FAR * units) for miss in misses]
    guilty, target = np.sort(suspects[is_far]), np.argmax(before / units)
    if not guilty.size or np.mean((before / units) ** 2) <= SPOILED:
        return [], []
    numbers = (guilty if pairs.places is None else pairs.places[guilty]).tolist()
    names = ["" if pairs.names is None else f" ({str(pairs.names[row])!r})" for row in guilty]
    listed = " and ".join(f"{number}{name}" for number, name in zip(numbers, names, strict=True))
    subject, them = (f"Pair {listed}", "it") if len(guilty) == 1 else (f"Pairs {listed}", "them")
    return numbers, [
        f"{subject}, counted from 0, dominate{'s' * (len(guilty) == 1)} the fit: without {them}, "
        f"the held-out RMSE{f' of target {target}' if len(after) > 1 else ''} falls from "
        f"{before[target]:.3g} to {after[target]:.3g}. Correct {them}, or leave {them} out."
    ]


def _standing_out(values: Array) -> list[tuple[int, float]]:
    """The rows that make up most of some column's sum of squares, each with its share of it."""
    if len(values) < FEWEST_PAIRS:
        return []
    some = values[:, some_of(values.shape[1], MOST_COLUMNS)]
    centre = np.median(some[some_of(len(some), CENTRE_ROWS)] * 1.0, axis=0)
    squares = np.abs(some - centre.astype(np.result_type(centre, float))) ** 2
    if values.shape[1] > MOST_COLUMNS:
        squares = squares.sum(axis=1, keepdims=True)
    found: list[tuple[int, float]] = []
    for column in squares.T[2 * MOST_NAMED * squares.max(axis=0) > squares.sum(axis=0)]:
        order = np.argsort(column)
        for count in range(MOST_NAMED, 0, -1):
            top, others = column[order[-count:]], column[order[:-count]]
            if top.sum() > others.sum() and top.min() > FAR**2 * others.mean() > 0:
                found += zip(order[-count:], top / column.sum(), strict=True)
                break
    return found


def _sizes(errors: Array, by_target: bool) -> Array:
    """The root mean square of each column, or one for all."""
    squares = column_squares(errors) / len(errors)
    return np.sqrt(squares if by_target else squares.mean(keepdims=True))
