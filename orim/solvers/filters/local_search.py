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
from orim.solvers.filters.kernels import fit_kernels, held_out_errors
from orim.solvers.filters.patches import Design, Patches

RADII = {1: (0, 2, 4, 8, 16, 32, 64), 2: (0, 1, 2, 4, 6, 9, 14, 20)}  # by the number of axes
RIDGES = (1e-6, 10.0, 300.0, 1e4)  # times the mean squared error; a tap moves by about 1/√ridge
SAVING = 0.004  # the share of the RMSE that a larger design must save, to be more than luck
SAVING_TO_VARY = 0.015  # more, since a filter that varies serves one size of frame only
ROUNDING = 1e-7  # a relative error that no larger design is worth removing
WORK = 2e10  # multiplications for the Gram matrices of one trial, which bound its time
LARGEST = 5e9  # nodes × unknowns³, which bounds that of its solves; radius 20 on one node just fits
FINAL = 10  # the last fit may do this many times the work of a trial
FAR_SHARE = 0.1  # of LARGEST, for a far step, which seldom wins
GATHERING = 100  # a patch costs as much to gather as this many more unknowns to multiply
# The pixels of a node: fewer for each unknown would overfit, and more gain nothing…
FEWEST_PER_UNKNOWN, MOST_PER_UNKNOWN = 12, 100
ALWAYS_CHEAP = 20_000  # … though this many may always be taken


@dataclass(frozen=True)
class Trial:
    """A fitted design, with its held-out error."""

    design: Design
    coefficients: Array  # as kernels.py lays them out
    error: float  # the RMSE, in ξ's unit
    prior: Array
    ridge: float

    def split(self) -> tuple[Array, Array]:
        """The kernels, nodes × (F + 1) × C × C × taps, and the offsets."""
        leading = self.coefficients.shape[:-1]
        kernels = self.coefficients[..., :-1].reshape(*leading, -1, *self.design.taps)
        return kernels, self.coefficients[..., -1]


def grow_filter(patches: Patches, most_cells: int, progress: Progress) -> Trial:
    """Take the best step until none saves enough.

    A step seldom saves more than it last did, so it is retried only when that could win.
    """
    design, depth = gain_only(patches.extent), patches.colours
    zeros = np.zeros((*design.nodes, patches.folds + 1, depth, depth + 1), patches.dtype)
    best = _fit(patches, design, zeros, [0.0], _count(patches, design))
    # What each step last saved, beyond what it must. Far steps wait until the near ones fail.
    savings = {"wider": np.inf, "finer": np.inf, "mixed": np.inf, "far wider": 0, "far finer": 0}
    while best.error > ROUNDING:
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
    """The same design and ridge, from more pixels if there are any."""
    if patches.draws_all(trial.design, _count(patches, trial.design)):
        return trial
    count = _count(patches, trial.design, FINAL)
    return _fit(patches, trial.design, trial.prior, [trial.ridge], count)


def gain_only(sizes: tuple[int, ...]) -> Design:
    return Design((0,) * len(sizes), (1,) * len(sizes))


def radii(sizes: tuple[int, ...]) -> list[tuple[int, ...]]:
    """The radii worth trying on samples of this extent, ascending."""
    return sorted({tuple(min(r, size // 2) for size in sizes) for r in RADII[len(sizes)]})


def _steps(design: Design, patches: Patches, most_cells: int) -> dict[str, Design]:
    """The next designs. Far ones see past a step that saves nothing, as before a large shift."""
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
    """How many pixels a node takes, with `times` the work of a trial."""
    unknowns = design.unknowns(patches.colours)
    systems = math.prod(design.nodes) * (1 if design.mixed else patches.colours)
    affordable = WORK / (systems * (unknowns + GATHERING) ** 2)
    fewest = FEWEST_PER_UNKNOWN * unknowns * math.sqrt(times)
    most = max(MOST_PER_UNKNOWN * unknowns, ALWAYS_CHEAP) * times
    return int(np.clip(affordable * times, fewest, most))


def _fit(patches: Patches, design: Design, prior: Array, ridges: list[float], count: int) -> Trial:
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
