"""Notice replicates: near-identical observations that share a solution.

A held-out scan whose twin stays in the training set is predicted far too well. But samples that
only share a class or a level must stay apart, or no fold would have seen the class that it tests.
"""

import numpy as np

from orim.core.checks import Array
from orim.core.messages import OrimWarning, warn
from orim.core.pairs import Pairs
from orim.numerics.rows import column_squares

# With more samples than this for each channel, a linear fit cannot memorise a single scan, so
# replicates do no harm and we do not look for them.
SAFE_SAMPLES_PER_CHANNEL = 50
# Distances between long samples are computed from this many of their values, to save time.
LOOKED_AT = 512
# Fewer distinct solutions than FEWEST_SPECIMENS are taken for classes or levels. Up to MOST_CLASSES
# of them may be either classes or specimens.
FEWEST_SPECIMENS = 7
MOST_CLASSES = 20
# Samples with one solution are replicates if their observations lie closer together than these
# shares of the usual distance between samples. The less other evidence there is, the closer they
# must be.
NEAR = 0.5  # when many specimens have replicates
NEARER = 0.2  # when the specimens are so few that they might be classes
NEAREST = 0.1  # when nearly all other samples have no replicate
LEAST_SHARE = (
    2 / 3
)  # A pattern must hold for this fraction of the samples, which chance seldom reaches.
GAP = 3  # A cluster's nearest outsider must be this many times as far away as its farthest member.
MOST_SCANS = 12  # a cluster with more members than this is taken for a class
LEAST_SQUARE = 1e-12  # a squared distance below this may be rounding
# To save time, we first look for clusters around this many samples. Only if we find them do we look
# around every sample.
SCREENED = 64


class ReplicateWarning(OrimWarning):
    """Replicates of a specimen score each other, since `groups` was not given."""


def find_replicates(pairs: Pairs) -> Array | None:
    """A group for each sample, as in `Pairs.groups`, or None if there are no replicates."""
    if not FEWEST_SPECIMENS < len(pairs) <= SAFE_SAMPLES_PER_CHANNEL * pairs.observations.shape[1]:
        return None
    b, xi = _points(pairs.observations), _points(pairs.solutions)
    solution = _numbered([row.tobytes() for row in xi])
    if _are_classes(solution, b, xi):
        # Classes form tight clusters too. So we look for replicates in what is left of the
        # observations after each class's mean is subtracted.
        return _clusters(b - _group_means(b, solution), xi)
    repeated = np.bincount(solution) > 1
    if _are_many(solution) and np.mean(_scatter(solution, b, xi)[repeated] < NEAR) > LEAST_SHARE:
        return solution
    if (clusters := _clusters(b, xi)) is not None:
        return clusters
    # If the pairs are so few that a fit can pass through them all, even one replicate makes the
    # data look free of noise. So we then look for single replicates too.
    if not repeated.any() or len(b) > 2 * pairs.observations.shape[1]:
        return None
    standardised = b / np.maximum(b.std(axis=0), LEAST_SQUARE)
    twins = repeated & (_scatter(solution, standardised, xi) < NEAREST)
    alone = -1 - np.arange(len(b))
    return _numbered(np.where(twins[solution], solution, alone).tolist()) if twins.any() else None


def in_words(groups: Array) -> str:
    """The start of a sentence that tells the user which replicates were found."""
    return f"The {len(groups)} samples look like replicates of {groups.max() + 1} specimens"


def warn_of_replicates(pairs: Pairs) -> bool:
    """Warn if the pairs seem to hold replicates that no `groups` names. Return whether we did.

    This is for `fit_cv`, which holds samples out singly unless it is given groups.
    """
    groups = find_replicates(pairs) if pairs.groups is None else None
    if groups is not None and _are_many(groups):
        first, second = np.flatnonzero(groups == np.bincount(groups).argmax())[:2]
        warn(
            f"{in_words(groups)}: samples {first} and {second}, for example, are nearly the same. "
            "Replicates score each other, so the held-out error and the intervals may be far too "
            "small; name each sample's specimen in `groups` (orim fit --groups), or use fit_auto",
            ReplicateWarning,
        )
        return True
    return False


def _are_classes(solution: Array, b: Array, xi: Array) -> bool:
    """Whether the distinct solutions look like classes or levels, and not like specimens."""
    sizes = np.bincount(solution)
    indicators = xi.shape[1] > 1 and np.all(np.sum(xi > xi.min(axis=0), axis=1) <= 1)
    if indicators or len(sizes) < FEWEST_SPECIMENS:
        return True
    if len(sizes) > MOST_CLASSES or not _are_many(solution):
        return False
    steps = np.diff(np.unique(xi))
    evenly_spaced = xi.shape[1] == 1 and np.allclose(steps, steps[0], rtol=1e-3, atol=0)
    loose = np.median(_scatter(solution, b, xi)[sizes > 1]) > NEARER
    return bool(evenly_spaced or loose or sizes.mean() > MOST_SCANS)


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


def _clusters(b: Array, xi: Array) -> Array | None:
    """Group the samples into tight clusters that also have similar solutions, or return None.

    Such clusters arise when both sides of a specimen were scanned again. In few dimensions chance
    makes clusters too, so we accept them only if they hold most of the samples.
    """
    screened = np.arange(0, len(b), len(b) // SCREENED + 1)
    if (
        np.mean(_gaps(screened, b)[1].any(axis=1)) <= LEAST_SHARE
    ):  # the cheaper half of the next test
        return None
    if np.mean(_twins(screened, b, xi)[1] > 1) <= LEAST_SHARE:
        return None
    blocks = np.array_split(np.arange(len(b)), len(b) // SCREENED + 1)
    groups = _numbered(np.concatenate([_twins(block, b, xi)[0] for block in blocks]).tolist())
    return groups if groups.max() + 1 >= FEWEST_SPECIMENS else None


def _gaps(samples: Array, b: Array) -> tuple[Array, Array]:
    """The nearest neighbours of some samples, and a mask of those that a gap in distance follows.

    Each sample comes first in its own list of neighbours.
    """
    lengths = np.sum(b**2, axis=1)
    squares = np.maximum(lengths[samples, None] - 2 * b[samples] @ b.T + lengths, LEAST_SQUARE)
    nearest = np.argsort(squares, axis=1)[:, : MOST_SCANS + 1]
    squares = np.take_along_axis(squares, nearest, axis=1)
    return nearest, squares[:, 2:] > GAP**2 * squares[:, 1:-1]


def _twins(samples: Array, b: Array, xi: Array) -> tuple[Array, Array]:
    """For each of some samples, the first member of its widest cluster, and that cluster's size."""
    # A cluster may end at neighbour j ≥ 1 if a gap follows, and all solutions so far are near.
    nearest, ends = _gaps(samples, b)
    apart = np.sum((xi[nearest[:, :-1]] - xi[samples, None]) ** 2, axis=2)
    ends &= np.maximum.accumulate(apart, axis=1)[:, 1:] <= _usual_square(xi) / GAP**2
    last = np.max(ends * np.arange(1, ends.shape[1] + 1), axis=1)
    first = np.minimum.accumulate(nearest, axis=1)[np.arange(len(samples)), last]
    return np.where(last > 0, first, samples), last + 1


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


def _numbered(names: list[bytes] | list[int]) -> Array:
    """Whole numbers, in the order in which the names first appear."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return np.array([numbers[name] for name in names])
