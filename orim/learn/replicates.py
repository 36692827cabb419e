"""Notice replicates: near-identical observations that share a solution.

A held-out scan whose twin stays in the training set is predicted far too well. But samples that
only share a class or a level must stay apart, or no fold would have seen the class that it tests.
"""

import numpy as np

from orim.core.checks import Array
from orim.core.messages import OrimWarning, warn
from orim.core.pairs import Pairs
from orim.numerics.rows import column_squares

PLENTY = 50  # with more samples than this for each channel, a fit cannot learn a scan by heart
LOOKED_AT = 512  # values of a sample, enough to judge distances
FEWEST_SPECIMENS = 7  # fewer distinct solutions are taken for classes or levels
MOST_CLASSES = 20  # up to this many may be either
# Distances between twins, as shares of the usual distance between samples:
NEAR = 0.5  # among many specimens with replicates
NEARER = 0.2  # among so few that they might be classes
NEAREST = 0.1  # among single samples
MOST = 2 / 3  # a share that chance hardly reaches
GAP = 3  # a cluster's nearest outsider is this many times as far away as its farthest member
MOST_SCANS = 12  # in such a cluster; larger ones are classes
ROUNDING = 1e-12  # a squared distance below this is none
SCREENED = 64  # samples that show whether a search of all for clusters is worth its time


class ReplicateWarning(OrimWarning):
    """Replicates of a specimen score each other, since `groups` was not given."""


def find_replicates(pairs: Pairs) -> Array | None:
    """A group for each sample, as in `Pairs.groups`, or None if there are no replicates."""
    if not FEWEST_SPECIMENS < len(pairs) <= PLENTY * pairs.observations.shape[1]:
        return None
    b, xi = _points(pairs.observations), _points(pairs.solutions)
    solution = _numbered([row.tobytes() for row in xi])
    if _are_classes(solution, b, xi):
        # Classes are tight clusters too, so only what a class does not explain can show a twin.
        return _clusters(b - _group_means(b, solution), xi)
    repeated = np.bincount(solution) > 1
    if _are_many(solution) and np.mean(_scatter(solution, b, xi)[repeated] < NEAR) > MOST:
        return solution
    if (clusters := _clusters(b, xi)) is not None:
        return clusters
    # Where a fit can interpolate, even one twin persuades it that there is no noise.
    if not repeated.any() or len(b) > 2 * pairs.observations.shape[1]:
        return None
    standardised = b / np.maximum(b.std(axis=0), ROUNDING)
    twins = repeated & (_scatter(solution, standardised, xi) < NEAREST)
    alone = -1 - np.arange(len(b))
    return _numbered(np.where(twins[solution], solution, alone).tolist()) if twins.any() else None


def in_words(groups: Array) -> str:
    return f"The {len(groups)} samples look like replicates of {groups.max() + 1} specimens"


def warn_of_replicates(pairs: Pairs) -> bool:
    """For a cross-validation that holds samples out singly. Returns whether it warned."""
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
    """For each solution, how far apart its observations lie, as a share of the usual distance.

    Rounded assays tie by chance, and different mixtures may share a concentration. So what the
    solutions explain of the observations is set aside.
    """
    sizes = np.bincount(solution)
    if xi.shape[1] <= len(sizes) / 4:  # more targets would explain everything
        b = b - xi @ np.linalg.lstsq(xi, b)[0]
    squares = np.bincount(solution, column_squares((b - _group_means(b, solution)).T))
    return np.sqrt(2 * squares / np.maximum(sizes - 1, 1) / max(_usual_square(b), ROUNDING))


def _clusters(b: Array, xi: Array) -> Array | None:
    """Tight clusters of observations with near solutions, as when both sides were scanned again.

    In few dimensions chance makes such clusters too, so they must hold most of the samples.
    """
    screened = np.arange(0, len(b), len(b) // SCREENED + 1)
    if np.mean(_gaps(screened, b)[1].any(axis=1)) <= MOST:  # the cheaper half of the next test
        return None
    if np.mean(_twins(screened, b, xi)[1] > 1) <= MOST:
        return None
    blocks = np.array_split(np.arange(len(b)), len(b) // SCREENED + 1)
    groups = _numbered(np.concatenate([_twins(block, b, xi)[0] for block in blocks]).tolist())
    return groups if groups.max() + 1 >= FEWEST_SPECIMENS else None


def _gaps(samples: Array, b: Array) -> tuple[Array, Array]:
    """Some samples' nearest neighbours, themselves first, and which of the rest a gap follows."""
    lengths = np.sum(b**2, axis=1)
    squares = np.maximum(lengths[samples, None] - 2 * b[samples] @ b.T + lengths, ROUNDING)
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
