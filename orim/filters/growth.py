"""Choose the lags and the ridge of a shift-invariant filter on held-out stretches.

As in local_search.py, the kernel starts from one gain and grows, and each wider kernel is shrunk
towards the one that it grew from. Distant taps therefore stay small unless the pairs call for them.

With F folds we grow F + 1 kernels side by side. Each of the first F is fitted without one fold, and
the last is fitted to all the data. Each kernel chooses its ridge by the errors on its own training
folds, so that this choice does not bias the error on the fold that it leaves out.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.messages import Progress, silent
from orim.filters.lags import correlated_lags
from orim.filters.ridges import EXACT, fit_folds, held_out_errors, without
from orim.filters.stretches import Signals, Stretch
from orim.filters.windows import Limits, Window

# A refitted kernel replaces the previous one only if it lowers the squared error by this fraction.
# A smaller gain is likely to be chance.
LEAST_SAVING = 5e-4
# A step counts as a failure if it lowers the squared error by less than SAVING_TO_GO_ON. The
# kernel stops widening after PATIENCE failures in a row, since larger ones would only cost time.
SAVING_TO_GO_ON = 4e-3
PATIENCE = 2
# The search widens the kernel again after at most this many extensions to distant lags.
FAR_STEPS = 3
REWEIGHTINGS = 3  # The taps that came out small are shrunk further in at most this many rounds.
# A tap's weight comes from the mean square of this many taps along each axis, since one tap alone
# is too noisy an estimate. The key is the number of axes.
NEIGHBOURS = {1: 9, 2: 3}
# Up to this many unknowns a dense solve is quick, so we try about twice as many ridges.
SMALL = 600
LARGEST_DENSE = 2600  # The most unknowns in a dense solve, whose three matrices then take 160 MB.
# The solves of one trial may take this many multiplications, in a full search and in a quick one.
# That bounds its time.
SOLVE_WORK, QUICK_SOLVE_WORK = 4e11, 1e10
# If a trial's covariances would take more multiplications than this, some lines are skipped.
SUM_WORK = 3e9
# The covariances and kernels of one fold may hold this many values. That bounds the memory.
MOST_VALUES = 2**22


@dataclass(frozen=True)
class Kernels:
    """F kernels that each leave out one fold, followed by one that is fitted to all folds.

    They act on standardised values, from which each channel's origin and unit have been removed.
    """

    window: Window
    values: Array  # (F + 1) × outputs × C × taps
    offsets: Array  # (F + 1) × outputs
    means: Array  # (F + 1) × C: the means of the observed channels
    # D: for each solution channel, the ridge of the latest refit that the last kernel accepted
    ridges: Array
    errors: Array  # D: the held-out mean squared errors
    saving: float  # the fraction by which the latest step lowered the squared error

    def on(self, window: Window) -> Self:
        """The same kernels, padded with zeros to fill a wider window."""
        values = np.zeros((*self.values.shape[:3], *window.taps), self.values.dtype)
        values[..., *self.window.within(window)] = self.values
        return replace(self, window=window, values=values)

    def used(self, folds: slice = slice(None)) -> Self:
        """The same kernels, cut to the smallest window that holds the nonzero taps of `folds`."""
        lags = np.argwhere(self.values[folds].any(axis=(0, 1, 2))) + self.window.first
        lags = lags if len(lags) else np.array([self.window.first])
        window = Window(tuple(lags.min(axis=0).tolist()), tuple(lags.max(axis=0).tolist()))
        return replace(self, window=window, values=self.values[..., *window.within(self.window)])


def grow_kernels(
    signals: Signals,
    delay: Shape,
    limits: Limits,
    progress: Progress = silent,
    distant_lags: Callable[[list[Baseline]], Array] | None = None,
    *,
    quick: bool = False,
) -> list[Kernels]:
    """Grow the kernels from one tap at the lag `delay`, and return them after each step.

    `distant_lags` proposes lags, given the F + 1 filters so far. By default they are those that
    are correlated with the held-out residuals. A `quick` search keeps to short kernels, and does
    not shrink their small taps further.
    """

    def by_residuals(filters: list[Baseline]) -> Array:
        def residuals(fold: int, piece: Stretch) -> Array:
            return signals.solutions(piece) - signals.estimates(filters[fold], piece)

        return correlated_lags(signals, residuals)

    count = len(signals.folds) + 1
    shape = (count, signals.geometry.outputs, signals.b.shape[-1], *[1] * len(delay))
    zeros, ones = np.zeros(shape, signals.dtype), np.ones(signals.xi.shape[-1])
    nothing = Kernels(Window(delay, delay), zeros, zeros, zeros, 0 * ones, ones, 0)
    history = [_fit(signals, nothing)]

    def attempt(start: Kernels, *, reweigh: bool = False) -> bool:
        progress(f"a filter of {' × '.join(map(str, start.window.taps))} taps")
        history.append(_fit(signals, start, reweigh=reweigh))
        return history[-1].saving > SAVING_TO_GO_ON

    most_work = QUICK_SOLVE_WORK if quick else SOLVE_WORK
    for _ in range(FAR_STEPS + 1):
        failures = 0
        while failures < PATIENCE and (window := _wider(signals, history[-1], limits, most_work)):
            failures = 0 if attempt(history[-1].on(window)) else failures + 1
        window = _further(signals, history[-1], limits, most_work, distant_lags or by_residuals)
        if not window or not attempt(history[-1].on(window)):
            break
    # A frame's kernel is compact, so when it is large the reweighting only costs time.
    is_large_patch = len(delay) > 1 and history[-1].used().values[0, 0].size > SMALL
    for _ in range(0 if quick or is_large_patch else REWEIGHTINGS):
        if history[-1].errors.max() < EXACT or not attempt(history[-1].used(), reweigh=True):
            break
    return history


def choose(errors: Array, saving: float) -> Array:
    """For each of the F + 1 kernels, return the option with the least error on its training folds.

    `errors` has the shape options × F × …. Option 0 is kept unless another one lowers the error by
    the fraction `saving`.
    """
    total = errors.sum(axis=1, keepdims=True)
    seen = np.concatenate([total - errors, total], axis=1)
    seen[0] *= 1 - saving
    return seen.argmin(axis=0)


def _fit(signals: Signals, start: Kernels, *, reweigh: bool = False) -> Kernels:
    """Refit the kernels on their window. A channel keeps its old kernel unless a refit does better.

    The refits are shrunk towards the old kernels. With `reweigh` they are shrunk towards zero
    instead, and most strongly where the neighbouring taps are small.
    """
    window, depth = start.window, signals.xi.shape[-1]
    kernels = start.values.reshape(*start.values.shape[:2], -1, window.taps[-1])
    folds = signals.covariances(window.first, window.taps, _line_step(signals, window))
    count, unknowns = sum(fold.count for fold in folds), kernels[0, 0].size
    dense = _solve_work(signals, window, dense=True) <= _solve_work(signals, window, dense=False)
    steps = 9 if unknowns <= SMALL else 4
    noise = np.maximum(start.errors, EXACT)
    if reweigh:
        priors, weights = (
            np.zeros_like(kernels),
            _weights(start, noise).reshape(kernels[:, 0].shape),
        )
        ridges = np.geomspace(0.1, 300, steps)
    else:
        priors, weights = kernels, np.ones(kernels[:, 0].shape)
        ridges = np.append(
            0, np.geomspace(noise.min() * (0.1 if steps > 4 else 30), 3 * count, steps)
        )
    fitted = fit_folds(folds, priors, weights, ridges, dense=dense)
    if reweigh:
        fitted *= kernels != 0
    options = np.concatenate([kernels[None], fitted])
    errors = held_out_errors(folds, options, dense=dense)
    # If the solutions lie on a finer grid, a channel has an output for each phase. We average them.
    errors = errors.reshape(*errors.shape[:2], -1, depth).mean(axis=2)
    errors = np.maximum(errors, EXACT * np.array([fold.count for fold in folds])[:, None])
    chosen = choose(errors, LEAST_SAVING)
    by_output = np.tile(chosen, signals.geometry.outputs // depth)
    kernels = np.take_along_axis(options, by_output[None, ..., None, None], axis=0)[0]

    totals = errors.sum(axis=1)
    least = totals[chosen[-1], np.arange(depth)]
    sums = [without(folds, f) for f in range(len(kernels))]
    return Kernels(
        window,
        kernels.reshape(start.values.shape),
        np.array([each.offsets(kernel) for each, kernel in zip(sums, kernels, strict=True)]),
        np.array([each.means.reshape(signals.b.shape[-1], -1).mean(axis=1) for each in sums]),
        start.ridges if reweigh else np.where(chosen[-1], ridges[chosen[-1] - 1], start.ridges),
        least / max(count, 1),
        # One channel among many may need a longer kernel, so the large savings count the most.
        float(np.sqrt(np.mean((1 - least / totals[0]) ** 2))),
    )


def _weights(kernels: Kernels, noise: Array) -> Array:
    """Each tap's weight in the penalty: the noise variance over the tap's expected square.

    That ratio is the ridge that a Gaussian prior on the tap would give.
    """
    axes = tuple(range(-len(kernels.window.taps), 0))
    squares = np.abs(np.moveaxis(kernels.values, 1, -1)) ** 2
    squares = np.mean(squares / np.resize(noise, squares.shape[-1]), axis=-1)
    for axis in axes:
        width = NEIGHBOURS[len(axes)]
        squares = scipy.ndimage.correlate1d(squares, np.full(width, 1 / width), axis)
    return 1 / np.maximum(squares, 1e-30)


def _channels(signals: Signals, window: Window) -> int:
    """The number of channels in the equations. Each image line under the kernel adds its own."""
    return signals.b.shape[-1] * math.prod(window.taps[:-1])


def _lines(signals: Signals) -> int:
    """The number of lines along the last axis, counted over the stretches of all folds."""
    stretches = sum(len(each.samples) for fold in signals.folds for each in fold)
    return stretches * math.prod(signals.extent[:-1])


def _line_step(signals: Signals, window: Window) -> int:
    """Return s, such that the covariances are summed over one line in every s.

    Skipping lines saves time on large stacks. About 200 equations or more remain for each unknown.
    """
    channels, places = _channels(signals, window), math.prod(signals.b.shape[:-1])
    unknowns = channels * window.taps[-1]
    work = places * (channels + signals.geometry.outputs) * (channels + 100)
    work += _lines(signals) * unknowns**2
    return max(1, int(min(work / SUM_WORK, places / (200 * unknowns), _lines(signals) / 100)))


def _solve_work(signals: Signals, window: Window, *, dense: bool) -> float:
    """Estimate the time of one trial's solves, expressed as a number of multiplications."""
    channels, taps, outputs = _channels(signals, window), window.taps[-1], signals.geometry.outputs
    unknowns, ends = channels * taps, 2 * _lines(signals) / _line_step(signals, window)
    if unknowns <= SMALL:
        return 0
    if dense:
        return 6 * unknowns**2 * (unknowns + ends) if unknowns <= LARGEST_DENSE else math.inf
    return 4e4 * outputs * taps * (ends + 2 * channels) * (8 + channels) + 200 * taps * channels**3


def _is_affordable(signals: Signals, window: Window, most_work: float) -> bool:
    """Whether the window fits the limits on time and memory, and leaves enough equations.

    An equation needs all its lags inside one take. That must hold for a third of each axis.
    """
    spans = np.maximum(window.last, 0) - np.minimum(window.first, 0)
    channels = _channels(signals, window)
    values = (channels + 6 * signals.geometry.outputs) * channels * window.taps[-1]
    work = min(_solve_work(signals, window, dense=dense) for dense in (True, False))
    lengths = [*map(np.atleast_1d, signals.extent[:-1]), signals.lengths]
    fits = all(
        3 * np.maximum(each - span, 0).sum() >= each.sum()
        for each, span in zip(lengths, spans, strict=True)
    )
    return bool(fits and values <= MOST_VALUES and work <= most_work)


def _wider(signals: Signals, kernels: Kernels, limits: Limits, most_work: float) -> Window | None:
    """The next window, with about twice the taps, or None if the kernel should not widen.

    The window stops growing along an axis once it would span more than half of that axis.
    """
    if kernels.errors.max() <= 10 * EXACT:
        return None
    window, taps = kernels.window, np.array(kernels.window.taps)
    margins = np.minimum(np.maximum(taps // (2 * len(taps)), 1), (limits.taps - taps) // 2)
    margins *= 2 * (taps - 1 + 2 * margins) <= (*signals.extent[:-1], signals.lengths.max())
    wider = limits.clip(Window.around(np.array([window.first - margins, window.last + margins])))
    return wider if wider != window and _is_affordable(signals, wider, most_work) else None


def _further(
    signals: Signals,
    kernels: Kernels,
    limits: Limits,
    most_work: float,
    propose: Callable[[list[Baseline]], Array],
) -> Window | None:
    """A window extended to distant lags that are correlated with the residuals, or None.

    Such lags come from an echo, or from an impulse response with a long tail.
    """
    if kernels.errors.max() <= 10 * EXACT:
        return None
    lags = propose([as_baseline(signals, kernels, f) for f in range(len(kernels.values))])
    own = np.array([kernels.window.first, kernels.window.last])
    # A response fades, so it goes on a little beyond the last lag that stands out.
    lags += np.round((lags - own.mean(axis=0)) / 8).astype(int)
    distances = np.abs(lags - own.mean(axis=0)).max(axis=1)
    for furthest in distances.max(initial=0) * 0.7 ** np.arange(20):
        window = limits.clip(Window.around(np.vstack([own, lags[distances <= furthest]])))
        if max(window.taps) <= limits.taps and _is_affordable(signals, window, most_work):
            return None if window == kernels.window else window
    return None


def as_baseline(
    signals: Signals, kernels: Kernels, fold: int, predictors: Array | None = None
) -> Baseline:
    """Convert one fold's kernel to a filter in the pairs' units, with the channels last."""
    kernels = kernels.used(slice(fold, fold + 1))
    # A filter has a middle tap, so a kernel of even length gains a zero.
    kernels = kernels.on(Window.around(np.array([kernels.window.first, kernels.window.last])))
    values, means, window = kernels.values[fold], kernels.means[fold], kernels.window
    units, origins = (np.resize(each, len(values)) for each in (signals.xi_unit, signals.xi_origin))
    sums = values.reshape(*values.shape[:2], -1).sum(axis=-1)
    offsets = origins + units * (kernels.offsets[fold] + sums @ means)
    nodes = (1,) * len(window.taps)
    values = values * np.divide.outer(units, signals.b_unit).reshape(*sums.shape, *nodes)
    delay = tuple((np.add(window.first, window.last) // 2).tolist())
    return Baseline(
        "local",
        values.reshape(*nodes, *values.shape),
        offsets.reshape(*nodes, -1),
        replace(signals.geometry, delay=delay),
        signals.b_origin + signals.b_unit * means,
        predictors,
    )
