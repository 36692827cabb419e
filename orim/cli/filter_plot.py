"""The panels of `orim evaluate --plot` for a filter: a stretch of the signal, and the response."""

import math
from typing import Any

import numpy as np
import scipy

import orim
from orim.core.checks import Array
from orim.core.geometry import channels_last

SHOWN_INSTANTS = 400  # With more instants, the curve would blur into a band.
SHOWN_CHANNELS = 3  # the most channels drawn, of the observations and of the solutions


def draw_filter(figure: Any, model: orim.Model, observations: Array, solutions: Array) -> None:
    """Draw the first channels of the first sample, and the filter's response.

    The figure's last panel is left empty for the caller.
    """
    geometry, bars = model.geometry, model.error_bars
    assert geometry is not None
    estimates = model.apply(observations[:1])
    has_bounds = bars is not None and bars.levels[-1] >= 0.9 and np.isrealobj(estimates)
    widths = bars.around(estimates, 0.9) if bars and has_bounds else 0
    truth, found, width = (
        _middle_line(channels_last(np.broadcast_to(x, estimates.shape), geometry.solution_axes))
        for x in (solutions[:1], estimates, widths)
    )
    rows = min(truth.shape[1], SHOWN_CHANNELS)
    figure.set_size_inches(12, 4.6 + 1.5 * rows)
    grid = figure.add_gridspec(rows + 1, 3, height_ratios=[1] * rows + [1 + rows / 3])
    rate = model.info.get("sampling_rate")
    start = max(0, len(truth) - SHOWN_INSTANTS) // 2
    shown = np.arange(len(truth))[start : start + SHOWN_INSTANTS]
    times = shown / (rate * geometry.factors[-1]) if rate else shown
    step = "instant" if len(geometry.factors) == 1 else "pixel"
    names = _names(model, "solutions", truth.shape[1])
    for d in range(rows):
        axes, middle = figure.add_subplot(grid[d, :]), found[shown, d].real
        axes.plot(times, truth[shown, d].real, color="black", linewidth=1, label="true")
        axes.plot(times, middle, color="C1", linewidth=1, label="reconstructed")
        if has_bounds:
            bounds = middle - width[shown, d], middle + width[shown, d]
            axes.fill_between(times, *bounds, color="C1", alpha=0.25, lw=0, label="90% interval")
        axes.set_ylabel(names[d] + ", real part" * np.iscomplexobj(found), parse_math=False)
        axes.margins(x=0)
    axes.set_xlabel("time (s)" if rate else step)
    title = "A stretch of the signal" if step == "instant" else "The middle line of the first frame"
    figure.axes[0].set_title(title, loc="left")
    figure.axes[0].legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
    gains, taps, _ = (figure.add_subplot(grid[-1, column]) for column in range(3))
    _draw_response(gains, taps, model, step)


def _draw_response(gains: Any, taps: Any, model: orim.Model, step: str) -> None:
    """Draw the frequency response in `gains`, and the impulse response in `taps`.

    Both run along the last filtered axis. For an image, that is the response to a vertical line.
    """
    geometry, rate = model.geometry, model.info.get("sampling_rate")
    assert geometry is not None
    assert model.baseline is not None
    kernels, factor = model.baseline.values, geometry.factors[-1]
    depth, length = kernels.shape[len(geometry.factors) + 1], kernels.shape[-1]
    outputs = math.prod(geometry.solution_channels)
    kernels = kernels.reshape(math.prod(geometry.factors[:-1]), factor, outputs, depth, -1, length)
    # The impulse response is the kernel in reverse order. If the solutions have a higher rate,
    # there is a kernel for each phase, and their taps are interleaved.
    responses = kernels.mean(axis=0).sum(axis=-2)[..., ::-1].transpose(1, 2, 3, 0)
    responses = responses.reshape(outputs, depth, -1)
    times = np.arange(length * factor) / factor - length // 2 - geometry.delay[-1]
    size = 4 * max(length, 128) * factor
    frequencies = scipy.fft.fftshift(scipy.fft.fftfreq(size, 1 / factor))
    spectra = np.abs(scipy.fft.fftshift(scipy.fft.fft(responses, size), axes=-1)) / factor
    is_real = np.isrealobj(responses)
    shown = (np.abs(frequencies) <= 0.5) & ((frequencies > 0) | (not is_real))
    sources, targets = _names(model, "observations", depth), _names(model, "solutions", outputs)
    for d, c in np.ndindex(min(outputs, SHOWN_CHANNELS), min(depth, SHOWN_CHANNELS)):
        style = {"color": f"C{d}", "linestyle": ("-", "--", ":")[c], "linewidth": 1}
        label = f"from {sources[c]} to {targets[d]}".replace("$", r"\$")
        gains.plot(frequencies[shown] * (rate or 1), spectra[d, c, shown], label=label, **style)
        marker = "." if len(times) < 40 else ""
        taps.plot(times / (rate or 1), responses[d, c].real, marker=marker, **style)
    unit = "Hz" if rate else f"cycles per observed {step}"
    gains.set(title="Frequency response", xlabel=f"frequency ({unit})", ylabel="gain")
    gains.set_xscale("log" if is_real and length > 100 else "linear")
    gains.set_yscale("log" if spectra[:SHOWN_CHANNELS, :SHOWN_CHANNELS].any() else "linear")
    if outputs * depth > 1:
        gains.legend(frameon=False, fontsize="x-small")
    unit = "s" if rate else f"observed {step}s"
    taps.set(title="Impulse response", xlabel=f"distance from the impulse ({unit})")
    taps.set_ylabel("response" if is_real else "real part of the response")
    taps.locator_params(axis="x", nbins=6)


def _middle_line(stack: Array) -> Array:
    """Return the first sample, or its middle row if it is an image, as length × channels."""
    return stack[0] if stack.ndim == 3 else stack[0, stack.shape[1] // 2]


def _names(model: orim.Model, role: str, count: int) -> list[str]:
    """Return the channels' labels, or their numbers if the model has no labels."""
    labels = model.info.get(f"{role}_labels") or []
    numbered = [f"channel {i + 1}" for i in range(count)] if count > 1 else [role[:-1]]
    return labels if len(labels) == count else numbered
