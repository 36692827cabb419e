"""Notice replicates: near-identical observations that share a solution.

A held-out scan whose twin stays in the training set is predicted far too well. But samples that
only share a class or a level must stay apart, or no fold would have seen the class that it tests.
"""

import numpy as np

from orim.core.checks import Array
from orim.core.messages import OrimWarning
from orim.core.names import numbered
from orim.core.pairs import Pairs
from orim.numerics.rows import column_squares
from orim.tuning.held_out import some_of

# With more specimens than this for each channel, a linear fit cannot memorise any of them, so
# replicates do no harm.
SAFE_SPECIMENS_PER_CHANNEL = 50
# Of a long table we first search that many rows, but at least SCREENED_ROWS. Harmful replicates
# would show among them, and most tables are spared a search of the rest.
SCREENED_ROWS = 2000
# Distances between long samples are computed from this many of their values, to save time.
LOOKED_AT = 512
# Up to MOST_CLASSES distinct solutions may be either classes or specimens. Fewer than
# FEWEST_SPECIMENS count as specimens only on strong evidence, and two never do.
FEWEST_SPECIMENS = 7
MOST_CLASSES = 20
FEW_SCANS = 4  # Evenly spaced levels with at most this many samples each are standards, not labels.
# Samples with one solution are replicates if their observations lie closer together than these
# shares of the usual distance between samples. The less other evidence there is, the closer they
# must be.
NEAR = 0.5  # when many specimens have replicates
NEARER = 0.2  # when the specimens are so few that they might be classes
NEAREST = 0.1  # when nearly all other samples have no replicate
# Clusters must hold this fraction of the samples, which chance seldom reaches. In a part of a
# stream most twins are absent, so the fraction falls, but not below LEAST_SHARE_OF_PART.
LEAST_SHARE, LEAST_SHARE_OF_PART = 2 / 3, 0.2
GAP = 3  # A cluster's nearest outsider must be this many times as far away as its farthest member.
WIDE_GAP = 10  # the same, if the clusters are so few that they might be classes, or chance
MOST_SCANS = 12  # A cluster with more members than this may be a class.
LEAST_SQUARE = 1e-12  # a squared distance below this may be rounding
# To save time, we first look for clusters around this many samples. Only if we find them do we look
# around every sample.
SCREENED = 64


class ReplicateWarning(OrimWarning):
    """A streamed fit reports no error, since replicates lie far apart and `groups` is not given."""


def find_replicates(pairs: Pairs, part: float = 1) -> Array | None:
    """A group for each sample, as in `Pairs.groups`, or None if there are no harmful replicates.

    `part` is the fraction of all the pairs that these are a random sample of.
    """
    channels = pairs.observations.shape[1]
    safe = SAFE_SPECIMENS_PER_CHANNEL * channels
    screened = some_of(len(pairs), max(safe, SCREENED_ROWS))
    if not isinstance(screened, slice) and find_replicates(pairs.take(screened)) is None:
        return None
    b, xi = _points(pairs.observations), _points(pairs.solutions)
    # Indicators are equal by design, and no other pair could predict those that were held out.
    if _are_indicators(b) and len(np.unique(pairs.observations)) == 2:
        return None
    groups = _scans(b, xi, channels, max(LEAST_SHARE * part, LEAST_SHARE_OF_PART))
    if groups is None:
        groups = _copies(np.hstack([b, xi]), channels)
    return groups if groups is not None and 0 < groups.max() < safe else None


def _scans(b: Array, xi: Array, channels: int, share: float) -> Array | None:
    """The groups of repeated measurements of a specimen, or None."""
    solution = numbered([row.tobytes() for row in xi])
    if _are_classes(solution, b, xi):
        # Classes form tight clusters too. So we look for replicates in what is left of the
        # observations after each class's mean is subtracted.
        return _clusters(b - _group_means(b, solution), xi, share)
    repeated = np.bincount(solution) > 1
    if _are_many(solution) and np.mean(_scatter(solution, b, xi)[repeated] < NEAR) > LEAST_SHARE:
        return solution
    if (clusters := _clusters(b, xi, share)) is not None:
        return clusters
    # If the pairs are so few that a fit can pass through them all, even one replicate makes the
    # data look free of noise. So we then look for single replicates too.
    if not repeated.any() or len(b) > 2 * channels:
        return None
    standardised = b / np.maximum(b.std(axis=0), LEAST_SQUARE)
    twins = repeated & (_scatter(solution, standardised, xi) < NEAREST)
    alone = -1 - np.arange(len(b))
    return numbered(np.where(twins[solution], solution, alone).tolist()) if twins.any() else None


def _copies(points: Array, channels: int) -> Array | None:
    """The groups of identical pairs, which are one measurement however few their solutions are."""
    copies = numbered([row.tobytes() for row in points])
    can_interpolate = copies.max() + 1 < len(points) <= 2 * channels
    return copies if _are_many(copies) or can_interpolate else None


def _are_indicators(points: Array) -> bool:
    """Whether each row is raised in at most one of several columns."""
    return bool(points.shape[1] > 1 and np.all(np.sum(points > points.min(axis=0), axis=1) <= 1))


def _are_classes(solution: Array, b: Array, xi: Array) -> bool:
    """Whether the distinct solutions look like classes or levels, and not like specimens."""
    sizes, targets = np.bincount(solution), xi.shape[1]
    if _are_indicators(xi) or len(sizes) < 3:
        return True
    if len(sizes) > MOST_CLASSES or not _are_many(solution):
        return False
    steps = np.diff(np.unique(xi))
    evenly_spaced = targets == 1 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    loose = np.median(_scatter(solution, b, xi)[sizes > 1]) > NEARER
    return bool(
        loose
        or (evenly_spaced and sizes.mean() > FEW_SCANS)
        or (_are_needed(len(sizes), targets) and sizes.mean() > MOST_SCANS)
    )


def _are_needed(solutions: int, targets: int) -> bool:
    """Whether so few distinct solutions may each be one that no fit could do without.

    With about as many solutions as targets, each may be the only one in its direction, as when each
    axis of a load cell is loaded once.
    """
    return solutions < FEWEST_SPECIMENS or targets <= solutions <= 2 * targets


def _are_many(groups: Array) -> bool:
    """Whether there are enough copies to rule out chance, and to move a held-out error."""
    copies = len(groups) - (groups.max() + 1)
    return bool(copies >= max(3, len(groups) / 20))


def _scatter(solution: Array, b: Array, xi: Array) -> Array:
    """For each distinct solution, how far apart its observations lie, relative to any two samples.

    Rounded assays may be equal by chance, and different mixtures may share a concentration. Such
    samples are alike only in what their solution explains, so we first subtract that part of the
    observations.
    """
    sizes = np.bincount(solution)
    if xi.shape[1] <= len(sizes) / 4:  # a regression on more would explain all of b
        b = b - xi @ np.linalg.lstsq(xi, b)[0]
    squares = np.bincount(solution, column_squares((b - _group_means(b, solution)).T))
    return np.sqrt(2 * squares / np.maximum(sizes - 1, 1) / max(_usual_square(b), LEAST_SQUARE))


def _clusters(b: Array, xi: Array, share: float) -> Array | None:
    """Group the samples into tight clusters that also have similar solutions, or return None.

    Such clusters arise when both sides of a specimen were scanned again. In few dimensions chance
    makes clusters too, so we accept them only if they hold more than this `share` of the samples.
    """
    screened = np.arange(0, len(b), len(b) // SCREENED + 1)
    largest = max(MOST_SCANS, 3 * len(b) // MOST_CLASSES)  # Their sizes may differ threefold.
    if np.mean(_gaps(screened, b, largest, GAP)[1].any(axis=1)) <= share:
        return None  # This is the cheaper half of the tests below.
    # The fewer and the larger the clusters are, the more they must stand apart to be specimens.
    kinds = [
        (largest, GAP, MOST_CLASSES + 1),
        (MOST_SCANS, GAP, FEWEST_SPECIMENS),
        (largest, WIDE_GAP, 3),
    ]
    for most_members, gap, fewest in kinds:
        if np.mean([len(each) > 1 for each in _twins(screened, b, xi, most_members, gap)]) <= share:
            continue
        groups = np.full(len(b), -1)
        while (left := np.flatnonzero(groups < 0)[:SCREENED]).size:
            for members in _twins(left, b, xi, most_members, gap):
                joined = groups[members].max()  # It is −1 if no member has a group yet.
                groups[members] = members[0] if joined < 0 else joined
        count = len(np.unique(groups))
        are_levels = len(b) > MOST_SCANS * count and _are_needed(count, xi.shape[1])
        if count >= fewest and not (are_levels and count <= MOST_CLASSES):
            return numbered(groups.tolist())
    return None


def _gaps(samples: Array, b: Array, most: int, gap: float) -> tuple[Array, Array]:
    """The nearest neighbours of some samples, and a mask of those that a gap in distance follows.

    Each sample comes first in its own list of neighbours.
    """
    lengths = np.sum(b**2, axis=1)
    squares = np.maximum(lengths[samples, None] - 2 * b[samples] @ b.T + lengths, LEAST_SQUARE)
    squares[np.arange(len(samples)), samples] = 0
    nearest = np.argsort(squares, axis=1)[:, : most + 1]
    squares = np.take_along_axis(squares, nearest, axis=1)
    return nearest, squares[:, 2:] > gap**2 * squares[:, 1:-1]


def _twins(samples: Array, b: Array, xi: Array, most: int, gap: float) -> list[Array]:
    """For each of some samples, its widest cluster of at most `most` members, with itself first."""
    clusters, allowed = [], _usual_square(xi) / gap**2
    for nearest, ends in zip(*_gaps(samples, b, most, gap), strict=True):
        # A cluster may end at a neighbour if a gap follows, and all solutions so far are near.
        sizes = np.append(1, 2 + np.flatnonzero(ends))
        apart = column_squares((xi[nearest[: sizes[-1]]] - xi[nearest[0]]).T)
        are_near = np.maximum.accumulate(apart)[sizes - 1] <= allowed
        clusters.append(nearest[: sizes[are_near][-1]])
    return clusters


def _points(rows: Array) -> Array:
    """Some of the columns, as real numbers, centred and at most 1 in size."""
    if rows.shape[1] > LOOKED_AT:
        rows = rows.take(np.random.default_rng(0).integers(rows.shape[1], size=LOOKED_AT), axis=1)
    points = np.hstack([rows.real, rows.imag]) if np.iscomplexobj(rows) else rows.astype(float)
    points -= points.mean(axis=0)
    return points / (np.abs(points).max() or 1)


def _usual_square(points: Array) -> float:
    """The median squared distance between two samples. A mean would follow one outlier."""
    first, second = np.random.default_rng(0).integers(len(points), size=(2, 2 * SCREENED))
    return float(np.median(column_squares((points[first] - points[second]).T)))


def _group_means(rows: Array, groups: Array) -> Array:
    """For each row, the mean of its group."""
    sums = np.zeros((groups.max() + 1, rows.shape[1]))
    np.add.at(sums, groups, rows)
    return (sums / np.bincount(groups)[:, None])[groups]
