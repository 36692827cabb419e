"""What observations usually look like, so that `Model.is_unusual` can tell those that do not.

They are sketched by their mean and leading principal directions. An observation is unusual if its
distance within those directions, or away from them, passes what both held-out observations and the
training ones reach.
"""

import math

import numpy as np
import scipy

from orim.core.checks import Array
from orim.core.error_bars import distances, row_norms
from orim.tuning.intervals.quantiles import place_of

# The share of ordinary observations that may pass the limit of each of the two distances, which
# makes about 1% in all.
FALSE_ALARMS = 0.005
# The limits come from at most this many samples, five of which then lie beyond each limit.
MOST_SAMPLES = 1000
# The model stores m numbers for each principal direction, so we keep at most this many.
MOST_COMPONENTS = 20
# With fewer samples than this for each direction, the last spreads would be mostly chance.
SAMPLES_PER_COMPONENT = 4
# The randomised SVD computes this many spare directions, which makes its leading ones accurate.
OVERSAMPLING = 10
FOLDS = 5
# Up to this many long rows are first reduced to their own span by a QR decomposition. For more,
# that would cost more time than it saves.
FEW_ROWS = 100
MARGIN = 1e-4  # keeps the training sample that sets a limit inside it, even in single precision
# A spread or a distance below this share of the data's size may be rounding, and is ignored.
LEAST_SPREAD = 1e-6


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

    # Products of values near 1e160 would overflow. Dividing by a power of two rounds nothing.
    largest = float(row_norms(rows).max())
    unit = 2.0 ** (math.frexp(largest)[1] - 1)
    rows = rows / unit

    # The limits come from distances to a sketch that has not seen the specimen.
    held_out = []
    # Few long rows keep their distances, and cost far less, in coordinates of their own span.
    are_few = len(rows) < min(FEW_ROWS, rows.shape[1] / 2)
    short = np.asarray(np.linalg.qr(rows.T, "r")).T if are_few else rows
    for f in np.unique(fold):
        sketch = _sketch(short[fold != f], size, rng)
        held_out.append(distances(short[fold == f], *sketch))
    mean, components, spreads = _sketch(rows, size, rng)
    # The training samples must pass too. They lie further out than new ones along the components
    # of noise, because their own noise formed those components.
    own = (1 + MARGIN) * distances(rows, mean, components, spreads)
    ascending = np.sort([np.vstack(held_out), own], axis=1)
    within, away = ascending[:, place_of(1 - FALSE_ALARMS, len(rows)) - 1].max(axis=0)
    limits = np.array([within, max(away * unit, LEAST_SPREAD * largest)])
    return mean * unit, components, spreads * unit, limits


def _sketch(rows: Array, size: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Mean, up to `size` leading principal directions and their spreads, by a randomised SVD."""
    mean = rows.mean(axis=0)
    centred = rows - mean
    mixtures = rng.standard_normal((len(rows), size + OVERSAMPLING))
    small = centred.conj().T
    if mixtures.shape[1] < min(rows.shape):  # with more, projecting would save no work
        small = small @ np.linalg.qr(centred @ (small @ mixtures)).Q
    try:
        directions, values, _ = np.linalg.svd(small, full_matrices=False)
    except np.linalg.LinAlgError:  # the fast driver fails to converge on rare matrices
        directions, values, _ = scipy.linalg.svd(small, full_matrices=False, lapack_driver="gesvd")
    size = min(size, int(np.sum(values > LEAST_SPREAD * values[0])))
    return mean, directions[:, :size], values[:size] / np.sqrt(len(rows))
