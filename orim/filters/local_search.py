"""Choose the form of a local filter on held-out pixels.

The search starts from one gain and grows: a wider kernel, a finer grid, or mixed colours, whichever
lowers the held-out error most. Each design is shrunk towards the one that it grew from, so it
departs from the simpler filter only where the pairs give it reason to.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from orim.core.checks import Array
from orim.core.local import blended
from orim.core.messages import Progress
from orim.filters.kernels import fit_kernels, held_out_errors
from orim.filters.patches import Design, Patches

# The radii that are tried, by the number of axes.
RADII = {1: (0, 2, 4, 8, 16, 32, 64), 2: (0, 1, 2, 4, 6, 9, 14, 20)}
# The ridges that are tried, as multiples of the current mean squared error. Each lets a tap move
# from its prior by about 1/√ridge.
RIDGES = (1e-6, 10.0, 300.0, 1e4)
# A larger design must lower the RMSE by this fraction. A smaller gain is likely to be chance.
SAVING = 0.004
# The first step away from a shift-invariant filter must save more, because a filter that varies
# serves only one size of frame.
SAVING_TO_VARY = 0.015
# The search stops at this relative error, since larger designs would only fit rounding errors.
EXACT_RMSE = 1e-7
# The Gram matrices of one trial may take this many multiplications. That bounds its time.
WORK = 2e10
# The limit on nodes × unknowns³, which bounds the time of a trial's solves. A radius of 20 on one
# node just fits.
LARGEST = 5e9
FINAL = 10  # The final fit may do this many times the work of a trial.
# A far step skips one radius or grid. It seldom wins, so it may use only this fraction of LARGEST.
FAR_SHARE = 0.1
GATHERING = 100  # Gathering a patch takes as long as multiplying one with this many more unknowns.
# The limits on a node's number of pixels for each unknown. Fewer would overfit, and more would gain
# nothing.
FEWEST_PER_UNKNOWN, MOST_PER_UNKNOWN = 12, 100
ALWAYS_CHEAP = 20_000  # The upper limit is never below this many pixels, which cost little.


@dataclass(frozen=True)
class Trial:
    """A fitted design, with its held-out error."""

    design: Design
    coefficients: Array  # in the layout that kernels.py describes
    error: float  # the RMSE, in multiples of `Patches.xi_unit`
    prior: Array
    ridge: float

    def split(self) -> tuple[Array, Array]:
        """The kernels, nodes × (F + 1) × C × C × taps, and the offsets."""
        leading = self.coefficients.shape[:-1]
        kernels = self.coefficients[..., :-1].reshape(*leading, -1, *self.design.taps)
        return kernels, self.coefficients[..., -1]


def grow_filter(patches: Patches, most_cells: int, progress: Progress) -> Trial:
    """Grow the filter by the best step, again and again, until no step lowers the error enough.

    A step seldom saves more than it did the last time. So we retry it only if that last saving
    would beat the best step of this round.
    """
    design, depth = gain_only(patches.extent), patches.colours
    zeros = np.zeros((*design.nodes, patches.folds + 1, depth, depth + 1), patches.dtype)
    best = _fit(patches, design, zeros, [0.0], _count(patches, design))
    # For each step, the fraction that it last saved beyond the required one. The far steps start at
    # 0, so they are tried only when the near ones fail.
    savings = {"wider": np.inf, "finer": np.inf, "mixed": np.inf, "far wider": 0, "far finer": 0}
    while best.error > EXACT_RMSE:
        progress(f"filter of radius {max(best.design.radius)} on {max(best.design.nodes)} nodes")
        designs = _steps(best.design, patches, most_cells)
        ridges = [ridge * best.error**2 for ridge in RIDGES]
        winner, most_saved = best, 0.0
        for step in sorted(designs, key=lambda step: -savings[step]):
            if most_saved > max(savings[step], 0):
                break
            design = designs[step]
            count = _count(patches, design)
            trial = _fit(patches, design, _resample(best, design), ridges, count)
            starts_to_vary = max(best.design.nodes) == 1 < max(design.nodes)
            required = SAVING_TO_VARY if starts_to_vary else SAVING
            savings[step] = 1 - trial.error / best.error - required
            if savings[step] > most_saved:
                winner, most_saved = trial, savings[step]
        if winner is best:
            break
        best = winner
    return best


def refit(patches: Patches, trial: Trial) -> Trial:
    """Fit the trial's design and ridge again on more pixels, unless it has used them all."""
    if patches.draws_all(trial.design, _count(patches, trial.design)):
        return trial
    count = _count(patches, trial.design, FINAL)
    return _fit(patches, trial.design, trial.prior, [trial.ridge], count)


def gain_only(sizes: tuple[int, ...]) -> Design:
    """The simplest design, which has one tap at one node."""
    return Design((0,) * len(sizes), (1,) * len(sizes))


def radii(sizes: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The radii worth trying on samples of this extent, ascending."""
    return sorted({tuple(min(r, size // 2) for size in sizes) for r in RADII[len(sizes)]})


def _steps(design: Design, patches: Patches, most_cells: int) -> dict[str, Design]:
    """The designs that can follow this one, by the name of the step.

    A far step skips one radius or grid. It gets past a size that saves nothing, such as a radius
    that is still too short for a large shift.
    """
    sizes, steps = patches.extent, {}
    wider = [radius for radius in radii(sizes) if radius > design.radius]
    for name, radius in zip(("wider", "far wider"), wider, strict=False):
        steps[name] = replace(design, radius=radius)
    finer = max(2, 2 * (max(design.nodes) - 1))
    for name, cells in (("finer", finer), ("far finer", 2 * finer)):
        if cells <= most_cells:
            nodes = tuple(round(cells * size / max(sizes)) + 1 for size in sizes)
            steps[name] = replace(design, nodes=nodes)
    if patches.colours > 1 and not design.mixed:
        steps["mixed"] = replace(design, mixed=True)

    def affordable(name: str, step: Design) -> bool:
        work = math.prod(step.nodes) * step.unknowns(patches.colours) ** 3
        return work <= LARGEST * (FAR_SHARE if name.startswith("far") else 1)

    return {name: step for name, step in steps.items() if affordable(name, step)}


def _count(patches: Patches, design: Design, times: int = 1) -> int:
    """The number of pixels to draw for each node, if the fit may do `times` the work of a trial."""
    unknowns = design.unknowns(patches.colours)
    systems = math.prod(design.nodes) * (1 if design.mixed else patches.colours)
    affordable = WORK / (systems * (unknowns + GATHERING) ** 2)
    fewest = FEWEST_PER_UNKNOWN * unknowns * math.sqrt(times)
    most = max(MOST_PER_UNKNOWN * unknowns, ALWAYS_CHEAP) * times
    return int(np.clip(affordable * times, fewest, most))


def _fit(patches: Patches, design: Design, prior: Array, ridges: list[float], count: int) -> Trial:
    """Fit the design with each ridge, and return the trial with the least held-out error."""
    fitted = fit_kernels(patches, design, prior, ridges, count)
    errors = held_out_errors(patches, design, fitted)
    best = int(np.argmin(errors))
    return Trial(design, fitted[best], errors[best], prior, ridges[best])


def _resample(trial: Trial, design: Design) -> Array:
    """The trial's filter, as coefficients of a larger design."""
    kernels, offsets = trial.split()
    margins = [(0, 0)] * (kernels.ndim - len(design.radius))
    for new, old in zip(design.radius, trial.design.radius, strict=True):
        margins.append((new - old, new - old))
    wider = np.pad(kernels, margins).reshape(*offsets.shape, -1)
    return blended(np.concatenate([wider, offsets[..., None]], axis=-1), design.nodes)
