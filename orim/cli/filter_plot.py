"""The panels of `orim evaluate --plot` for a filter: a stretch of the signal, and the response."""

from typing import Any

import numpy as np
import scipy

import orim
from orim.core.checks import Array
from orim.core.geometry import channels_last
from orim.filters.responses import channel_names, impulse_responses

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
    figure.set_size_inches(14, 4.6 + 1.5 * rows)
    grid = figure.add_gridspec(rows + 1, 4, height_ratios=[1] * rows + [1 + rows / 3])
    rate = model.info.get("sampling_rate")
    start = _strongest(truth[:, :rows])
    shown = np.arange(len(truth))[start : start + SHOWN_INSTANTS]
    times = shown / (rate * geometry.factors[-1]) if rate else shown
    step = "instant" if len(geometry.factors) == 1 else "pixel"
    names = channel_names(model, "solutions", truth.shape[1])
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
    title = (
        "The stretch where the signal is strongest"
        if step == "instant"
        else "The middle line of the first frame"
    )
    figure.axes[0].set_title(title, loc="left")
    figure.axes[0].legend(frameon=False, ncols=3, loc="lower right", bbox_to_anchor=(1, 1))
    gains, phases, taps, _ = (figure.add_subplot(grid[-1, column]) for column in range(4))
    _draw_response(gains, phases, taps, model, step)


def _strongest(truth: Array) -> int:
    """Return the start of the stretch in which length × channels values vary most."""
    spread = truth.std(axis=0)
    scaled = (truth - truth.mean(axis=0)) / np.where(spread, spread, 1)
    # A window that favours its middle puts a pulse or a step there.
    window = scipy.signal.windows.hann(SHOWN_INSTANTS)[:, None]
    means, squares = (
        scipy.signal.fftconvolve(
            np.pad(x, [(SHOWN_INSTANTS // 2,) * 2, (0, 0)], "edge"),
            window / window.sum(),
            "valid",
            axes=0,
        )
        for x in (scaled, np.abs(scaled) ** 2)
    )
    middle = int(np.sum(squares - np.abs(means) ** 2, axis=1).argmax())
    return max(0, min(middle - SHOWN_INSTANTS // 2, len(truth) - SHOWN_INSTANTS))


def _draw_response(gains: Any, phases: Any, taps: Any, model: orim.Model, step: str) -> None:
    """Draw the frequency response in `gains` and `phases`, and the impulse response in `taps`.

    All run along the last filtered axis. For an image, that is the response to a vertical line.
    """
    geometry, rate = model.geometry, model.info.get("sampling_rate")
    assert geometry is not None
    responses, latency, _ = impulse_responses(model)
    if len(latency) == 2:
        responses = responses.sum(axis=-2) / geometry.factors[0]
    (outputs, depth, length), factor = responses.shape, geometry.factors[-1]
    times, size = (np.arange(length) - latency[-1]) / factor, 4 * max(length, 128)
    frequencies = scipy.fft.fftshift(scipy.fft.fftfreq(size, 1 / factor))
    is_real = np.isrealobj(responses)
    shown = (np.abs(frequencies) <= 0.5) & ((frequencies > 0) | (not is_real))
    sources = channel_names(model, "observations", depth)
    targets = channel_names(model, "solutions", outputs)
    for d, c in np.ndindex(min(outputs, SHOWN_CHANNELS), min(depth, SHOWN_CHANNELS)):
        style = {"color": f"C{d}", "linestyle": ("-", "--", ":")[c], "linewidth": 1}
        label = f"from {sources[c]} to {targets[d]}".replace("$", r"\$") * (outputs * depth > 1)
        # A delay would wind the phase round and round, so we count time from the largest tap.
        response = np.roll(
            np.pad(responses[d, c], (0, size - length)), -np.abs(responses[d, c]).argmax()
        )
        spectrum = scipy.fft.fftshift(scipy.fft.fft(response))[shown] / factor
        gains.plot(frequencies[shown] * (rate or 1), np.abs(spectrum), label=label, **style)
        phases.plot(frequencies[shown] * (rate or 1), np.angle(spectrum, deg=True), **style)
        marker = "." if len(times) < 40 else ""
        taps.plot(times / (rate or 1), responses[d, c].real, marker=marker, **style)
    unit = "Hz" if rate else f"cycles per observed {step}"
    for axes in gains, phases:
        axes.set_xscale("log" if is_real and length > 100 else "linear")
        axes.set(xlabel=f"frequency ({unit})", xlim=frequencies[shown][[0, -1]] * (rate or 1))
        if band := model.info.get("band"):
            low, high = np.multiply(band, rate or 1)
            axes.axvspan(low, high, color="C2", alpha=0.12, lw=0, label="excited band")
            if not is_real:
                axes.axvspan(-high, -low, color="C2", alpha=0.12, lw=0)
    gains.set(title="Gain", ylabel="gain")
    gains.set_yscale("log" if responses[:SHOWN_CHANNELS, :SHOWN_CHANNELS].any() else "linear")
    phases.set(title="Phase, less the largest tap's delay", ylabel="phase (degrees)")
    phases.set_yticks(range(-180, 181, 90))
    if gains.get_legend_handles_labels()[0]:
        gains.legend(frameon=False, fontsize="small")
    unit = "s" if rate else f"observed {step}s"
    taps.set(title="Impulse response", xlabel=f"distance from the impulse ({unit})")
    taps.set_ylabel("response" if is_real else "real part of the response")
    taps.locator_params(axis="x", nbins=5)


def _middle_line(stack: Array) -> Array:
    """Return the first sample, or its middle row if it is an image, as length × channels."""
    return stack[0] if stack.ndim == 3 else stack[0, stack.shape[1] // 2]
