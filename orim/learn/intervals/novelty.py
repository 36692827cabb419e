"""What observations usually look like, so that `Model.is_unusual` can tell those that do not.

They are sketched by their mean and leading principal directions. An observation is unusual if its
distance within those directions, or away from them, passes what held-out observations reach.
"""

import numpy as np
from scipy import linalg

from orim.core.checks import Array
from orim.core.error_bars import distances, row_norms
from orim.learn.intervals.quantiles import place_of

FALSE_ALARMS = 0.005  # for each of the two distances, so about 1% in all
MOST_SAMPLES = 1000  # five of them lie beyond each limit; more would only cost time
MOST_COMPONENTS = 20  # a model stores m numbers for each
SAMPLES_PER_COMPONENT = 4  # with fewer, the last spreads would be chance
OVERSAMPLING = 10  # spare directions, which make the randomised SVD's leading ones accurate
FOLDS = 5
FEW_ROWS = 100  # of more, a QR decomposition costs more than it saves
ROUNDING = 1e-6  # a spread or a distance below this share of the data's size is no news


def usual_observations(
    observations: Array, groups: Array | None
) -> tuple[Array, Array, Array, Array]:
    """The `mean`, `components`, `spreads` and `limits` of `ErrorBars`, from N × m observations."""
    rng = np.random.default_rng(0)
    drawn = rng.permutation(len(observations))[:MOST_SAMPLES]
    rows, specimen = observations[drawn], np.arange(len(drawn))
    if groups is not None and len(np.unique(groups[drawn])) > 1:
        specimen = np.unique(groups[drawn], return_inverse=True)[1]
    specimens, fold = specimen.max() + 1, specimen % FOLDS
    size = min(MOST_COMPONENTS, rows.shape[1], specimens // SAMPLES_PER_COMPONENT)

    # The limits come from distances to a sketch that has not seen the specimen.
    held_out = []
    # Few long rows keep their distances, and cost far less, in coordinates of their own span.
    are_few = len(rows) < min(FEW_ROWS, rows.shape[1] / 2)
    short = np.asarray(np.linalg.qr(rows.T, "r")).T if are_few else rows
    for f in np.unique(fold):
        sketch = _sketch(short[fold != f], size, rng)
        held_out.append(distances(short[fold == f], *sketch))
    ascending = np.sort(np.vstack(held_out), axis=0)
    within, away = ascending[place_of(1 - FALSE_ALARMS, len(rows)) - 1]
    away = max(away, ROUNDING * row_norms(rows).max())
    return *_sketch(rows, size, rng), np.array([within, away])


def _sketch(rows: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Mean, up to `size` leading principal directions and their spreads, by a randomised SVD."""
    mean = rows.mean(axis=0)
    unit = np.abs(rows).max() or 1.0  # products of values near 1e160 would overflow
    centred = (rows - mean) / unit
    guess = centred.conj().T @ rng.standard_normal((len(rows), size + OVERSAMPLING))
    span = np.linalg.qr(centred @ guess).Q
    small = centred.conj().T @ span
    try:
        directions, values, _ = np.linalg.svd(small, full_matrices=False)
    except np.linalg.LinAlgError:  # the fast driver fails to converge on rare matrices
        directions, values, _ = linalg.svd(small, full_matrices=False, lapack_driver="gesvd")
    size = min(size, int(np.sum(values > ROUNDING * values[0])))
    return mean, directions[:, :size], values[:size] / np.sqrt(len(rows)) * unit
