"""`fit_filter`: a convolution from the observations' channels to the solutions'."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orim.core.baseline import Baseline
from orim.core.checks import Array, integer
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.filters.ends import for_whole_samples
from orim.filters.events import fit_event
from orim.filters.excitation import describe_excitation
from orim.filters.filter_errors import score_filters
from orim.filters.growth import grow_kernels
from orim.filters.lags import find_delay
from orim.filters.recordings import Recordings, as_recordings
from orim.filters.windows import Limits
from orim.tuning.cautions import CAUSES, FEWEST_RESIDUALS
from orim.tuning.held_out import HeldOut
from orim.tuning.intervals.channels import channel_error_bars
from orim.tuning.structure import Scored, with_groups
from orim.tuning.summaries import conclude

# With this many independent residuals we trust the error, however slowly the signal changes.
ENOUGH_RESIDUALS = 100
RECORDING_CAUSES = (
    "Check that both sides record the same event at the same rate, that two clocks did not drift "
    "apart (if they did, resample one side), that no instants were lost, and that the instrument "
    "did not clip or change."
)


def fit_filter(
    observations: ArrayLike,
    solutions: ArrayLike,
    axis: int | Sequence[int],
    groups: ArrayLike | None = None,
    progress: Progress | None = None,
    *,
    lags: tuple[int, int] | None = None,
) -> Model:
    """Learn the inverse of an instrument that acts alike at every instant, or at every pixel.

    The model is a convolution from the C channels of the observations to the D of the solutions:

        ξ_d[t] ≈ c_d + Σ_c Σ_τ h_dc[τ] b_c[t + τ].

    It minimises the squared error plus a ridge penalty. The lags τ and the ridge are chosen on
    whole held-out samples, or on held-out stretches of a single recording. That may be steady
    noise, a repeated sequence, or a single sweep, pulse or step.

    Parameters
    ----------
    observations : array_like of shape (T, ...), (H, W, ...) or (K, ...)
        One recording, one frame, or a stack of K of them. The values may be real or complex. With
        ``axis=0``, a list holds takes of any lengths, and no equation spans two of them.
    solutions : array_like
        The true values, laid out in the same way. They may have other channels, and may be a whole
        number of times finer along `axis`. If the lengths of a recording's two sides differ by
        under 1%, the longer is cut at its end.
    axis : int or pair of int
        The axis or axes along which the filter acts. With 0 or (0, 1), the arrays are one recording
        or one frame. Otherwise their first axis counts samples. Any other axis holds channels. A
        negative axis counts from the end of each array.
    groups : array_like of shape (K,) or (T,), optional
        A name or number for each sample or take, or for each instant of a single recording. Those
        that share one are held out together, and no equation spans two groups. By default,
        near-identical samples are held out together.
    progress : callable, optional
        Is called with a line of text as the work advances.
    lags : pair of int, optional
        The first and the last lag τ that the kernel may use, along each axis. For example,
        ``(-63, 0)`` gives a causal filter of at most 64 taps.

    Returns
    -------
    Model
        A model with error bars, which applies to any length. Its ``info["summary"]`` says in words
        what was chosen. ``info["cv_rmse"]`` is the held-out RMSE, and ``info["channel_rmse"]`` that
        of each channel. ``info["taps"]`` and ``info["delay"]`` give the kernel's size and middle.
        For a recording, ``info["band"]`` is the excited band in cycles per instant, and
        ``info["period"]`` is the period of a signal that repeats.

    Raises
    ------
    ValueError
        If `axis` does not suit the arrays, if their lengths do not fit each other, or if they hold
        fewer than 50 instants or pixels.

    Warns
    -----
    PoorFitWarning
        If the model is not clearly better than the mean solution, or is clearly worse than the
        uncorrected observations; if a channel of the solutions stands among the observations; or if
        the recording is too short, beside its slow changes, for its error to be trusted.

    Examples
    --------
    >>> import numpy as np
    >>> b = np.random.default_rng(0).standard_normal(1000)
    >>> xi = np.roll(b, 40)  # the solution is the observation of 40 instants earlier
    >>> fit_filter(b, xi, axis=0).info["delay"]
    [-40]
    """
    limits = _as_limits(lags)
    recordings = as_recordings(observations, solutions, axis, groups)
    grouped, remarks = with_groups(recordings.pairs)
    recordings = replace(recordings, pairs=grouped)
    model, held = fit_recordings(recordings, progress or silent, limits)
    remarks += [*_on_the_signal(recordings, model.info), *recordings.notes]
    causes = RECORDING_CAUSES if recordings.is_one_recording else CAUSES
    return conclude(Scored(model, held, grouped, remarks), causes=causes, advice=_too_brief(held))


def _as_limits(lags: tuple[int, int] | None) -> Limits:
    if lags is None:
        return Limits()
    if np.shape(lags) != (2,):
        raise ValueError(f"lags must be a pair (first, last), such as (-63, 0), got {lags!r}")
    first = integer(lags[0], "the first of lags", Limits.first)
    return Limits(first, integer(lags[1], "the last of lags", first))


def _on_the_signal(recordings: Recordings, info: dict[str, Any]) -> list[str]:
    """What the summary says about the reach of the error, and about the calibration signal."""
    remarks = []
    if info.get("lower_bound"):
        remarks.append(
            "The signal is not steady, so that is a lower bound: a single event cannot show how "
            "well it repeats. Record a second take, and fit both."
        )
    elif recordings.pairs.specimens == 1 and recordings.instant_groups is None:
        what = "recording" if len(recordings.geometry.factors) == 1 else "scene"
        remarks.append(f"That is on held-out stretches of a single {what}, and another may differ.")
    if "band" in info:
        remarks.append(
            "The calibration excited {:.2g} to {:.2g} cycles per instant, and the filter says "
            "nothing outside that band.".format(*info["band"])
        )
    if "period" in info:
        remarks.append(
            f"The signal repeats every {info['period']:,} instants, so the delay is known only up "
            "to a multiple of that period."
        )
    return remarks


def _too_brief(held: HeldOut) -> list[str]:
    """A caution if a short recording has seen too little of a signal that changes slowly."""
    values, residuals = (
        math.prod(held.effective_counts(each)) for each in (held.mean_errors, held.errors)
    )
    # With fewer than FEWEST_RESIDUALS, every kind of fit has a caution already.
    is_doubtful = FEWEST_RESIDUALS <= residuals < ENOUGH_RESIDUALS
    if held.is_exact or values >= FEWEST_RESIDUALS or not is_doubtful:
        return []
    return [
        "The solutions change so slowly that this recording holds only about "
        f"{max(1, int(values))} independent value(s) of them, so the true error may be several "
        "times the held-out RMSE. Record for longer."
    ]


def fit_recordings(
    recordings: Recordings,
    progress: Progress = silent,
    limits: Limits | None = None,
    *,
    quick: bool = False,
) -> tuple[Model, HeldOut]:
    """The model of `fit_filter`, without its summary or warnings, and its held-out errors.

    A `quick` search takes the signal for steady, and keeps to short kernels.
    """
    layout, signals, limits = recordings.pairs.layout, recordings.signals(), limits or Limits()
    if 3 * max(limits.first, -limits.last) > 2 * min(*signals.extent, signals.lengths.max()):
        raise ValueError("lags reach further than two thirds of the recording; choose nearer ones")
    facts: dict[str, Any] = {}
    is_steady = True
    if recordings.is_one_recording and not quick:
        excitation = describe_excitation(signals)
        is_steady, facts["band"] = excitation.is_steady, list(excitation.band)
        if excitation.period:  # Lags that lie a period apart cannot be told from each other.
            limits, facts["period"] = replace(limits, taps=excitation.period - 1), excitation.period
    without: list[Baseline] | Array
    if is_steady:
        progress("looking for a delay")
        history = grow_kernels(signals, find_delay(signals, limits), limits, progress, quick=quick)
        progress("choosing how to treat the ends")
        (*without, whole), ridge = for_whole_samples(signals, history)
    else:
        whole, ridge, without, is_reflected = fit_event(signals, limits, progress)
        facts["lower_bound"] = is_reflected or recordings.instant_groups is None
    assert whole.geometry is not None
    geometry = replace(recordings.geometry, delay=whole.geometry.delay)
    baseline = replace(whole, geometry=geometry).in_precision(single=layout.single_result)

    progress("measuring error bars")
    held, channel_rmse, table = score_filters(
        signals, without, recordings.pairs, any_ends="period" not in facts
    )
    bars = channel_error_bars(held.errors, table, signals.b, geometry, layout.observation_shape)
    info: dict[str, Any] = {
        "method": "filter",
        "measure": "2-norm",
        "p": 2.0,
        "ridge": ridge,
        "samples": len(recordings.pairs),
        "taps": list(whole.values.shape[-len(geometry.delay) :]),
        "delay": list(geometry.delay),
        "filter": _in_words(baseline),
        "recording": recordings.is_one_recording,
        "channel_rmse": channel_rmse.tolist(),
    }
    info |= facts | held.info | layout.labels
    shapes = layout.observation_shape, layout.solution_shape
    right, left = (np.empty((math.prod(shape), 0), baseline.values.dtype) for shape in shapes)
    return Model(left, right, *shapes, baseline=baseline, error_bars=bars, info=info), held


def _in_words(baseline: Baseline) -> str:
    geometry = baseline.geometry
    assert geometry is not None
    axes = len(geometry.factors)
    taps = " × ".join(f"{size:,}" for size in baseline.values.shape[-axes:])
    words = f"a filter of {taps} tap{'' if taps == '1' else 's'}"
    if any(geometry.delay):
        words += f" around lag {geometry.delay if axes > 1 else geometry.delay[0]}"
    source, target = baseline.values.shape[axes + 1], math.prod(geometry.solution_channels)
    if max(source, target) > 1:
        words += f" from {source} channel{'s' * (source > 1)} to {target}"
    if max(geometry.factors) > 1:
        words += f", onto a grid {' × '.join(map(str, geometry.factors))} times finer"
    return words
