"""The figure of `orim evaluate --plot`."""

import io
from pathlib import Path
from typing import Any

import numpy as np

import orim
from orim.cli.filter_plot import draw_filter
from orim.core.atomic import atomic_write
from orim.files.backends import require
from orim.files.replacing import SIGNATURE

_MAX_POINTS = 5000


def check_plot(path: str) -> None:
    """Refuse a plot that could not be saved."""
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"cannot write {path}: a plot is a .png, .pdf or .svg file")
    require("matplotlib")


def save_plot(
    path: str, model: orim.Model, observations: np.ndarray, solutions: np.ndarray, p: float
) -> None:
    """Draw the errors of a model on a stack of pairs, and write the figure atomically."""
    figure = require("matplotlib.figure").Figure(figsize=(12, 3.8), layout="constrained")
    if model.geometry:
        draw_filter(figure, model, observations, solutions)
    else:
        _draw_errors(figure, model, observations, solutions, p)
    _draw_parity(figure.axes[-1], solutions.ravel(), model.apply(observations).ravel())
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    drawn = io.BytesIO()  # matplotlib does not unwind cleanly from a full disk
    figure.savefig(
        drawn, format=Path(path).suffix[1:].lower(), dpi=150, metadata={"Creator": SIGNATURE}
    )
    with atomic_write(path) as temporary:
        temporary.write_bytes(drawn.getvalue())


def _draw_errors(
    figure: Any, model: orim.Model, observations: np.ndarray, solutions: np.ndarray, p: float
) -> None:
    """Draw a histogram of the errors, and the mean error at each rank.

    The figure's last panel is left empty for the caller.
    """
    spread, by_rank, _ = figure.subplots(1, 3)
    measure = rf"error $\|\hat\xi - \xi\|_{{{p:g}}}^{{{p:g}}}\,/\,{p:g}$"

    errors = orim.sample_errors(model, observations, solutions, p=p)
    spread.hist(errors, bins=int(np.clip(np.sqrt(len(errors)), 8, 50)), edgecolor="white")
    spread.axvline(errors.mean(), color="black", linestyle="--", label=f"mean {errors.mean():.3g}")
    spread.set(title="Error of each sample", xlabel=measure, ylabel="samples")
    spread.locator_params(axis="x", nbins=5)
    spread.locator_params(axis="y", integer=True)
    spread.legend(frameon=False)

    means = orim.error_by_rank(model, observations, solutions, p=p)
    by_rank.plot(means, marker="o" if len(means) <= 40 else "", markersize=4)
    by_rank.set(title="The model cut to each rank", xlabel="rank", ylabel=f"mean {measure}")
    by_rank.locator_params(axis="x", integer=True)
    if 0 < 10 * min(means) < max(means):
        by_rank.set_yscale("log")


def _draw_parity(axes: Any, true: np.ndarray, found: np.ndarray) -> None:
    """Draw the reconstructed values against the true ones, or a random subset if there are many."""
    shown = np.random.default_rng(0).choice(true.size, min(true.size, _MAX_POINTS), replace=False)
    part = "real part" if np.iscomplexobj(found) else "value"
    size, alpha = (18, 0.8) if len(shown) < 500 else (5, 0.3)
    axes.scatter(true[shown].real, found[shown].real, s=size, alpha=alpha, linewidths=0)
    axes.axline((float(true[0].real),) * 2, slope=1, color="black", linewidth=0.8)
    title = "All values" if len(shown) == true.size else f"{len(shown):,} of {true.size:,} values"
    axes.set(title=title, xlabel=f"true {part}", ylabel=f"reconstructed {part}")
