"""Error bars for a filter between channels, which serve samples of any length.

Each channel has its own quantiles and its own scale, since its unit may be unlike the others'. The
scale reads only nearby values, so a recording gets the same intervals in batches as in one piece.
"""

import math

import numpy as np

from orim.core.checks import Array
from orim.core.difficulty import OF_WHOLE_SAMPLE, summary
from orim.core.error_bars import ErrorBars, row_norms
from orim.core.geometry import Geometry, Shape, channels_last
from orim.core.model import Model
from orim.core.pairs import Pairs
from orim.tuning.intervals.quantiles import representatives
from orim.tuning.intervals.scales import adaptive_widths, feature_table

# The quantiles come from the errors at about this many places, enough for a coverage of 0.999.
MEASURED_PLACES = 2**15
# The observations are cut into at least this many parts, so that even one recording shows how much
# their summaries usually vary.
PARTS = 16
SUMMARISED_VALUES = 2**16  # We summarise this many values of each part. More would only cost time.
MOST_SUMMARIES = 200  # At most this many samples are summarised.
# A sample is unusual if it lies this many times further from the mean than any training part.
TOLERANCE = 1.5
# A summary's spread counts as at least this fraction of its channel's size. Otherwise rounding
# errors in a constant channel would look unusual.
NEGLIGIBLE_CHANGE = 1e-6


def draw_places(shape: Shape, places: int, rng: np.random.Generator) -> tuple[Array, ...]:
    """Draw the places in one piece at which errors are measured, and return their sorted index.

    The piece gets its share of MEASURED_PLACES, given that all pieces together hold `places`.
    """
    count = math.prod(shape)
    wanted = min(count, math.ceil(count * MEASURED_PLACES / places))
    return np.unravel_index(np.sort(rng.choice(count, wanted, replace=False)), shape)


def channel_features(estimates: Array, drawn: tuple[Array, ...]) -> Array:
    """The `feature_table` of K × extent × D estimates, with zeros for whole samples' features."""
    table = feature_table(estimates, drawn, tuple(range(estimates.ndim - 2)))
    table[..., OF_WHOLE_SAMPLE] = 0
    return table


def channel_error_bars(
    errors: Array, table: Array, b: Array, geometry: Geometry, shape: Shape
) -> ErrorBars:
    """Make error bars from N × D held-out errors, and the `channel_features` of their places.

    `b` holds the K × extent × C observations. `geometry` is the model's, and `shape` is the shape
    of its observations.
    """
    found = [adaptive_widths(np.abs(errors[:, [d]]), table[:, d]) for d in range(errors.shape[1])]
    levels, widths, weights = zip(*found, strict=True)
    growth = np.array(weights)
    grows = growth[:, 1:].any()
    return ErrorBars(
        levels[0], np.hstack(widths), *_usual(b), growth if grows else None, shape, geometry
    )


def calibrated_channels(geometry: Geometry, model: Model, pairs: Pairs) -> ErrorBars:
    """Error bars for the channels of a geometry, from pairs that the model was not trained on."""
    layout = pairs.layout
    if pairs.weights is not None:
        pairs = pairs.take(representatives(pairs.weights))
    b = pairs.observations.reshape(-1, *layout.observation_shape)
    xi = pairs.solutions.reshape(-1, *layout.solution_shape)
    estimates, xi = (channels_last(x, geometry.solution_axes) for x in (model.apply(b), xi))
    drawn = draw_places(xi.shape[:-1], xi[..., 0].size, np.random.default_rng(0))
    errors, table = estimates[drawn] - xi[drawn], channel_features(estimates, drawn)
    b = channels_last(b, geometry.observation_axes)
    return channel_error_bars(errors, table, b, geometry, model.observation_shape)


def _usual(b: Array) -> tuple[Array, Array, Array, Array]:
    """The `mean`, `components`, `spreads` and `limits` of `ErrorBars`, from the summaries of b.

    Each summary is divided by its own spread, so the channels' units do not matter.
    """
    axes, samples = tuple(range(b.ndim - 2)), b[:: math.ceil(len(b) / MOST_SUMMARIES)]
    parts = min(math.ceil(PARTS / len(samples)), b.shape[-2] // 2) or 1
    side = round(SUMMARISED_VALUES ** (1 / len(axes)))
    summaries = np.array(
        [
            summary(part[*[slice(side)] * len(axes)], axes)
            for sample in samples
            for part in np.array_split(sample, parts, axis=-2)
        ]
    )
    mean = summaries.mean(axis=0)
    sizes = np.abs(summaries).max(axis=0).reshape(b.shape[-1], -1)
    floors = np.repeat(NEGLIGIBLE_CHANGE * sizes.max(axis=1), sizes.shape[1])
    spreads = np.maximum(np.abs(summaries - mean).mean(axis=0), np.where(floors, floors, 1e-30))
    # Each part helped to form the mean, and so lies closer to it than a new part would. The factor
    # N/(N − 1) corrects for that.
    furthest = (
        row_norms((summaries - mean) / spreads).max() * len(summaries) / max(len(summaries) - 1, 1)
    )
    return mean, np.eye(len(mean)), spreads, np.array([TOLERANCE * max(furthest, 1), 1])
