"""`fit_auto`: score a list of linear inverses on held-out pairs, and average the good ones."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.error_bars import measure_error_bars
from orim.core.measures import p_norm
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs, as_pairs, mean_row
from orim.learn.average import average
from orim.learn.candidates import candidates
from orim.learn.fit import assemble, describe
from orim.learn.holdout import hold_out
from orim.learn.starts import starts
from orim.solvers.rows import energy
from orim.solvers.solution import Solution
from orim.solvers.views import is_ordered, spreads, views

FEWEST = 3


def fit_auto(
    observations: ArrayLike,
    solutions: ArrayLike,
    groups: ArrayLike | None = None,
    *,
    progress: Progress | None = None,
) -> Model:
    """A linear inverse with error bars, with every choice made on held-out training pairs.

    observations: K samples b, of shape (K, ...): rows of a table, spectra, signals or images.
    solutions: the K true samples ξ, of shape (K, ...).
    groups: K names or numbers. Samples that share one, such as replicates of a specimen, are
        held out together.
    progress: called with a line of text as the work advances.

    `info["chosen"]` says in words what the model is. `info["cv_rmse"]` is its held-out RMSE, and
    `info["uncorrected_rmse"]` that of the observations themselves, if they have the solutions'
    shape.
    """
    pairs, progress = as_pairs(observations, solutions, groups=groups), progress or silent
    return _fit_dense(pairs, progress)


def _fit_dense(pairs: Pairs, progress: Progress) -> Model:
    if len(pairs) < FEWEST or pairs.specimens < 2:
        got = f"{len(pairs)} sample(s)" if len(pairs) < FEWEST else "1 group"
        raise ValueError(f"fit_auto needs at least {FEWEST} samples in 2 groups, got {got}")
    layout, holdout = pairs.layout, hold_out(pairs)
    (b, center), (xi, offset) = _centre(pairs.observations), _centre(pairs.solutions)
    centred = replace(pairs, observations=b, solutions=xi)
    ordered = is_ordered(b, layout.observation_shape)
    smooth = is_ordered(xi, layout.solution_shape)
    begun = starts(centred, center, offset, holdout.folds, ordered=ordered or smooth)
    blocks: list[Array | slice] = [slice(None)] if smooth else [*_like_units(xi)]
    found = candidates(
        centred,
        views(b, layout.observation_shape, ordered=ordered),
        [[start.columns(block) for start in begun] for block in blocks],
        holdout,
        progress,
    )
    progress("averaging the candidates")
    averages = [average(listed, b, holdout, pairs.specimens) for listed in found]

    def join(parts: list[Array]) -> Array:
        """The blocks' columns, back in their places."""
        whole = np.empty((*parts[0].shape[:-1], xi.shape[1]), np.result_type(*parts))
        for block, part in zip(blocks, parts, strict=True):
            whole[..., block] = part
        return whole

    right = np.hstack([part.right for part in averages])
    left = np.zeros((xi.shape[1], right.shape[1]), np.result_type(*(p.left for p in averages)))
    stops = np.cumsum([part.right.shape[1] for part in averages])
    for block, part, stop in zip(blocks, averages, stops, strict=True):
        left[block, stop - part.right.shape[1] : stop] = part.left
    errors, probed = join([part.errors for part in averages]), pairs.take(holdout.probes)
    info = describe("auto", p_norm(2), averages[0].ridge, len(pairs)) | {
        "chosen": averages[0].words,
        "cv_rmse": _rmse(errors),
    }
    if layout.observation_shape == layout.solution_shape:
        info["uncorrected_rmse"] = _rmse(probed.solutions - probed.observations)
    solution = Solution(left, right, center, join([part.offset for part in averages]))
    gains = join([part.gains for part in averages])
    baseline = Baseline("matrix", np.diag(gains)) if gains.any() else None
    model = assemble(solution, layout, info, baseline)
    return replace(
        model, error_bars=measure_error_bars(probed.observations, errors, groups=probed.groups)
    )


def _centre(rows: Array) -> tuple[Array, Array]:
    mean = mean_row(rows, np.full(len(rows), 1 / len(rows)))
    return rows - mean, mean


def _like_units(centred: Array) -> list[Array]:
    """Columns by the decade of their spread, largest first, so that none drowns another."""
    spread = spreads(centred)
    live = spread > 0
    decade = np.zeros(len(spread), int)
    decade[live] = np.log10(spread.max() / spread[live])
    return [np.flatnonzero(decade == value) for value in np.unique(decade)]


def _rmse(errors: Array) -> float:
    return float(np.sqrt(energy(errors) / errors.size))
