"""Choose the lags and the ridge of a shift-invariant filter on held-out stretches.

As in local_search.py, the kernel starts from one gain and grows, and each wider kernel is shrunk
towards the one that it grew from. Distant taps therefore stay small unless the pairs call for them.

There is one kernel for each fold, which never sees that fold, and a last one that sees all. Each
takes the ridge that did best on the folds that it may see. So the error that a kernel makes on its
own fold is not flattered by that choice.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import scipy

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.geometry import Shape
from orim.core.messages import Progress, silent
from orim.solvers.filters.lags import find_delay, telling_lags
from orim.solvers.filters.prediction import excerpts, learn_predictors
from orim.solvers.filters.ridges import EXACT, fit_folds, held_out_errors, without
from orim.solvers.filters.stretches import Signals, Stretch

LUCK = 5e-4  # a kernel must save this share of the squared error to replace a simpler one
PROGRESS = 4e-3  # a step that saves less than this share counts as a failure…
PATIENCE = 2  # … and the growth stops after this many in a row
FAR_STEPS = 3  # how often the kernel may be stretched out to distant lags
REWEIGHTINGS = 3  # how often taps that came out small may be shrunk further
NEIGHBOURS = {1: 9, 2: 3}  # taps along each axis whose mean size sets a tap's weight
SMALL = 600  # unknowns up to which a dense solve is quick, and is tried with twice as many ridges
LARGEST_DENSE = 2600  # unknowns; the three matrices of a dense solve then take 160 MB
SOLVE_WORK = 4e11  # multiplications for the solves of one trial, which bound its time
SUM_WORK = 3e9  # the same for its covariances, which leave out lines of a large stack
MOST_VALUES = 2**22  # in the covariances or the kernels of one fold
ENDS_VALUES = 2**17  # of each fold, on which the treatment of the ends is chosen
ENDS_SAVING = 0.03  # the share of the squared error for which a shorter kernel is preferred there


@dataclass(frozen=True)
class Window:
    """The lags of a kernel: from `first` to `last` along each axis."""

    first: Shape
    last: Shape

    @classmethod
    def around(cls, lags: Array) -> Self:
        """The least window with a middle tap that holds all of N × axes lags."""
        first, last = lags.min(axis=0), lags.max(axis=0)
        return cls(tuple(first.tolist()), tuple((last + (last - first) % 2).tolist()))

    @property
    def taps(self) -> Shape:
        return tuple(last - first + 1 for first, last in zip(self.first, self.last, strict=True))

    def within(self, other: Self) -> tuple[Any, ...]:
        """Where its taps lie among those of a wider window."""
        starts = np.subtract(self.first, other.first)
        return tuple(map(slice, starts, starts + self.taps))


@dataclass(frozen=True)
class Kernels:
    """The kernels that each leave out a fold, and then the one that uses all, in standard units."""

    window: Window
    values: Array  # (F + 1) × outputs × C × taps
    offsets: Array  # (F + 1) × outputs
    means: Array  # (F + 1) × C, of the observations
    ridges: Array  # D, by which the last kernel's channels were last changed
    errors: Array  # D held-out mean squared errors
    saving: float  # the share of the squared error that the step to these kernels saved

    def on(self, window: Window) -> Self:
        """The same kernels, with zeros out to a wider window."""
        values = np.zeros((*self.values.shape[:3], *window.taps), self.values.dtype)
        values[..., *self.window.within(window)] = self.values
        return replace(self, window=window, values=values)

    def used(self, folds: slice = slice(None)) -> Self:
        """The same kernels on the least window that holds what those of some folds use."""
        lags = np.argwhere(self.values[folds].any(axis=(0, 1, 2))) + self.window.first
        window = Window.around(lags if len(lags) else np.zeros((1, lags.shape[1]), int))
        whole = Window.around(np.array([*vars(window).values(), *vars(self.window).values()]))
        return replace(
            self, window=window, values=self.on(whole).values[..., *window.within(whole)]
        )


def grow_filters(signals: Signals, progress: Progress = silent) -> tuple[list[Baseline], float]:
    """The filters that each leave out a fold, then the one that uses all; and its typical ridge."""
    progress("looking for a delay")
    delay, count = find_delay(signals), len(signals.folds) + 1
    shape = (count, signals.geometry.outputs, signals.b.shape[-1], *[1] * len(delay))
    zeros, ones = np.zeros(shape, signals.dtype), np.ones(signals.xi.shape[-1])
    nothing = Kernels(Window(delay, delay), zeros, zeros, zeros, 0 * ones, ones, 0)
    history = [_fit(signals, nothing)]

    def attempt(start: Kernels, *, reweigh: bool = False) -> bool:
        progress(f"a filter of {' × '.join(map(str, start.window.taps))} taps")
        history.append(_fit(signals, start, reweigh=reweigh))
        return history[-1].saving > PROGRESS

    for _ in range(FAR_STEPS + 1):
        failures = 0
        while failures < PATIENCE and (window := _wider(signals, history[-1])):
            failures = 0 if attempt(history[-1].on(window)) else failures + 1
        window = _further(signals, history[-1])
        if not window or not attempt(history[-1].on(window)):
            break
    # A frame's kernel is compact, so when it is large the reweighting only costs time.
    is_large_patch = len(delay) > 1 and history[-1].used().values[0, 0].size > SMALL
    for _ in range(0 if is_large_patch else REWEIGHTINGS):
        if history[-1].errors.max() < EXACT or not attempt(history[-1].used(), reweigh=True):
            break
    progress("choosing how to treat the ends")
    return _for_whole_samples(signals, history)


def choose(errors: Array, saving: float) -> Array:
    """For each kernel, the option with the least error on the folds that it may see.

    errors: options × F × …, where option 0 stands unless another saves the share `saving`.
    """
    total = errors.sum(axis=1, keepdims=True)
    seen = np.concatenate([total - errors, total], axis=1)
    seen[0] *= 1 - saving
    return seen.argmin(axis=0)


def _fit(signals: Signals, start: Kernels, *, reweigh: bool = False) -> Kernels:
    """Refit the kernels on their window. Each channel keeps its own unless a refit does better.

    reweigh: shrink each tap towards zero, and the more so where its neighbours are small.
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
    errors = errors.reshape(*errors.shape[:2], -1, depth).mean(axis=2)  # over the finer phases
    errors = np.maximum(errors, EXACT * np.array([fold.count for fold in folds])[:, None])
    chosen = choose(errors, LUCK)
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
        least / count,
        # One channel among many may need a longer kernel, so the large savings count the most.
        float(np.sqrt(np.mean((1 - least / totals[0]) ** 2))),
    )


def _weights(kernels: Kernels, noise: Array) -> Array:
    """The noise over each tap's expected square, which is the Bayesian choice of its ridge."""
    axes = tuple(range(-len(kernels.window.taps), 0))
    squares = np.abs(np.moveaxis(kernels.values, 1, -1)) ** 2
    squares = np.mean(squares / np.resize(noise, squares.shape[-1]), axis=-1)
    for axis in axes:
        width = NEIGHBOURS[len(axes)]
        squares = scipy.ndimage.correlate1d(squares, np.full(width, 1 / width), axis)
    return 1 / np.maximum(squares, 1e-30)


def _channels(signals: Signals, window: Window) -> int:
    """In a frame, each line that the kernel covers counts as a channel."""
    return signals.b.shape[-1] * math.prod(window.taps[:-1])


def _lines(signals: Signals) -> int:
    stretches = sum(len(each.samples) for fold in signals.folds for each in fold)
    return stretches * math.prod(signals.extent[:-1])


def _line_step(signals: Signals, window: Window) -> int:
    """One line in this many is used. At least 200 equations remain for each unknown."""
    channels, places = _channels(signals, window), math.prod(signals.b.shape[:-1])
    unknowns = channels * window.taps[-1]
    work = places * (channels + signals.geometry.outputs) * (channels + 100)
    work += _lines(signals) * unknowns**2
    return max(1, int(min(work / SUM_WORK, places / (200 * unknowns), _lines(signals) / 100)))


def _solve_work(signals: Signals, window: Window, *, dense: bool) -> float:
    """About how many multiplications a trial's solves are worth, as measured in time."""
    channels, taps, outputs = _channels(signals, window), window.taps[-1], signals.geometry.outputs
    unknowns, ends = channels * taps, 2 * _lines(signals) / _line_step(signals, window)
    if unknowns <= SMALL:
        return 0
    if dense:
        return 6 * unknowns**2 * (unknowns + ends) if unknowns <= LARGEST_DENSE else math.inf
    return 4e4 * outputs * taps * (ends + 2 * channels) * (8 + channels) + 200 * taps * channels**3


def _is_affordable(signals: Signals, window: Window) -> bool:
    """Whether the window leaves a third of each axis for equations, and a trial is not too slow."""
    spans = np.maximum(window.last, 0) - np.minimum(window.first, 0)
    channels = _channels(signals, window)
    values = (channels + 6 * signals.geometry.outputs) * channels * window.taps[-1]
    work = min(_solve_work(signals, window, dense=dense) for dense in (True, False))
    fits = np.all(3 * spans <= 2 * np.array(signals.extent))
    return bool(fits and values <= MOST_VALUES and work <= SOLVE_WORK)


def _wider(signals: Signals, kernels: Kernels) -> Window | None:
    """The next window, with about twice the taps. An axis that is too short stops growing."""
    if kernels.errors.max() <= 10 * EXACT:
        return None
    window, taps = kernels.window, np.array(kernels.window.taps)
    margins = np.maximum(taps // (2 * len(taps)), 1)
    margins *= 2 * (taps - 1 + 2 * margins) <= np.array(signals.extent)
    wider = Window.around(np.array([window.first - margins, window.last + margins]))
    return wider if margins.any() and _is_affordable(signals, wider) else None


def _further(signals: Signals, kernels: Kernels) -> Window | None:
    """A window out to the lags that still tell of the residuals, as an echo or a long tail does."""
    if kernels.errors.max() <= 10 * EXACT:
        return None
    filters = [_baseline(signals, kernels, f) for f in range(len(signals.folds))]

    def residuals(fold: int, piece: Stretch) -> Array:
        return signals.solutions(piece) - signals.estimates(filters[fold], piece)

    lags, own = telling_lags(signals, residuals), np.array([*vars(kernels.window).values()])
    # A response fades, so it goes on a little beyond the last lag that stands out.
    lags += np.round((lags - own.mean(axis=0)) / 8).astype(int)
    distances = np.abs(lags - own.mean(axis=0)).max(axis=1)
    for furthest in distances.max(initial=0) * 0.7 ** np.arange(20):
        window = Window.around(np.vstack([own, lags[distances <= furthest]]))
        if _is_affordable(signals, window):
            return None if window == kernels.window else window
    return None


def _for_whole_samples(signals: Signals, history: list[Kernels]) -> tuple[list[Baseline], float]:
    """The filters with the treatment of the ends that does best on held-out samples.

    The search has left the ends out. In short samples they are a large part of the error, and an
    earlier, shorter kernel may then do better. A long recording has too few ends to choose on.
    """
    parts, count = excerpts(signals), len(signals.folds) + 1
    last = history[-1]
    centers = signals.b_origin + signals.b_unit * last.means
    gains = np.linalg.norm(last.values.reshape(*last.values.shape[:3], -1), axis=(1, 3))
    predictors = [
        learn_predictors(parts[:f] + parts[f + 1 :], centers[f], gains[f] / signals.b_unit)
        for f in range(count)
    ]
    ends = len(signals.b) * math.prod(signals.extent[:-1])  # on each side
    stages = [history[-1], *[each for each in history[:-1] if each.saving > PROGRESS][::-1][:4]]
    treatments: list[list[Any]] = [predictors, [None] * count]
    options = [
        (stage, [_baseline(signals, stage, f, each[f]) for f in range(count)])
        for stage in (stages if ends > 1 else stages[:1])
        for each in (treatments if ends > 1 else treatments[:1])
    ]
    chosen = np.zeros(count, int)
    if len(options) > 1:
        errors = np.zeros((len(options), count - 1, signals.xi.shape[-1]))
        for f in range(count - 1):
            for piece in signals.pieces(f, ENDS_VALUES):
                wanted = signals.solutions(piece)
                for total, (_, filters) in zip(errors, options, strict=True):
                    left = (signals.estimates(filters[f], piece) - wanted) / signals.xi_unit
                    total[f] += np.sum(np.abs(left.reshape(-1, left.shape[-1])) ** 2, axis=0)
        errors = np.mean(errors / (errors[0].sum(axis=0) + EXACT), axis=-1)
        errors[2:] /= 1 - ENDS_SAVING
        chosen = choose(errors, 0)
    ridge = float(np.median(options[chosen[-1]][0].ridges))
    return [options[option][1][f] for f, option in enumerate(chosen)], ridge


def _baseline(
    signals: Signals, kernels: Kernels, fold: int, predictors: Array | None = None
) -> Baseline:
    """One of the kernels as a filter for samples with their channels last, in the pairs' units."""
    kernels = kernels.used(slice(fold, fold + 1))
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
