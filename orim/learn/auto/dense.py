"""Score the candidates on held-out pairs, and assemble their average into a model."""

from dataclasses import replace

import numpy as np
from scipy.linalg import block_diag

from orim.core.baseline import Baseline
from orim.core.checks import Array
from orim.core.measures import p_norm
from orim.core.messages import Progress, silent
from orim.core.model import Model
from orim.core.pairs import Pairs, mean_row
from orim.learn.auto.average import Average, average
from orim.learn.auto.candidates import candidates
from orim.learn.auto.holdout import Holdout, hold_out
from orim.learn.auto.starts import starts
from orim.learn.auto.views import is_ordered, spreads, views
from orim.learn.evaluation import residuals
from orim.learn.fit import assemble, describe
from orim.learn.intervals.adaptive import adaptive_error_bars
from orim.learn.selection.splits import split
from orim.numerics.rows import Rows, energy, without_constants
from orim.numerics.solution import Solution
from orim.solvers.filters.baseline import blend

FEWEST = 3  # pairs that the candidates need
# With fewer specimens, a chance relation in one of a spectrum's many views can flatter the held-out
# errors by a tenth. Up to so many values, they then come from repeating the whole choice in folds.
FEW, FEW_VALUES, REPEATS = 30, 2**16, 10


def fit_dense(pairs: Pairs, progress: Progress) -> Model:
    """From pairs that `suffice`. `info["chosen"]` names the model."""
    layout, holdout = pairs.layout, hold_out(pairs)
    model, errors = _averaged(pairs, holdout, progress)
    b, xi = pairs.observations, pairs.solutions
    few = pairs.specimens < FEW and b.size + xi.size <= FEW_VALUES
    if few and is_ordered(b - mean_row(b, pairs.shares), layout.observation_shape):
        errors = _repeated(pairs, holdout, errors)
    probed, info = pairs.take(holdout.probes), model.info | {"cv_rmse": rmse(errors)}
    if layout.observation_shape == layout.solution_shape:
        info["uncorrected_rmse"] = rmse(probed.solutions - probed.observations)
    else:
        info["mean_rmse"] = rmse(holdout.less_mean(xi - mean_row(xi, pairs.shares)))
    estimates = probed.solutions - errors
    bars = adaptive_error_bars(
        probed.observations, estimates, errors, layout.solution_shape, groups=probed.groups
    )
    return replace(model, error_bars=bars, info=info)


def suffice(pairs: Pairs) -> bool:
    """Whether there are enough pairs to score the candidates."""
    return len(pairs) >= FEWEST and pairs.specimens >= 2


def trial_rmse(pixels: Pairs) -> float:
    """The held-out RMSE that `fit_dense` would have, from a table of some of the pixels."""
    return rmse(_averaged(pixels, hold_out(pixels), silent, one_block=True)[1])


def _averaged(
    pairs: Pairs, holdout: Holdout, progress: Progress, *, one_block: bool = False
) -> tuple[Model, Array]:
    """The model, and its errors on the probes."""
    layout = pairs.layout
    center, offset = (mean_row(x, pairs.shares) for x in (pairs.observations, pairs.solutions))
    b, xi = pairs.observations - center, pairs.solutions - offset
    b = without_constants(Rows(b, xi, center, offset, len(b), len(b), layout)).observations
    centred = replace(pairs, observations=b, solutions=xi)
    ordered_b = is_ordered(b, layout.observation_shape)
    ordered_xi = is_ordered(xi, layout.solution_shape)

    begun = starts(centred, center, offset, holdout, progress, ordered=ordered_b or ordered_xi)
    learned = begun[-1].filter
    # A pixel that happens to be constant in a few frames still needs its neighbours' baseline.
    one_block |= learned is not None or (ordered_xi and len(begun) > 1)
    blocks = [np.arange(len(offset))] if one_block else _blocks(xi, ordered=ordered_xi)
    seen = views(b, layout.observation_shape, ordered=ordered_b)
    found = candidates(centred, seen, begun, blocks, holdout, progress)
    progress("averaging the candidates")
    whole = _joined([average(listed, b, holdout, pairs.specimens) for listed in found], blocks)

    baseline = None
    if learned and whole.filter_weight:
        baseline = blend(learned, whole.filter_weight, whole.gains[0])
    elif np.allclose(whole.gains, 1, rtol=0, atol=1e-15):
        baseline = Baseline("identity", np.empty(0))
    elif whole.gains.any():
        baseline = Baseline("diagonal", whole.gains)
    solution = Solution(whole.left, whole.right, center, whole.offset, {"chosen": whole.words})
    settings = describe("auto", p_norm(2), whole.ridge, len(pairs))
    return assemble(solution, layout, settings, baseline), whole.errors


def _repeated(pairs: Pairs, holdout: Holdout, errors: Array) -> Array:
    """The probes' errors, from models made without their folds, where enough pairs remain."""
    errors = errors.copy()
    for held in split(len(pairs), min(REPEATS, pairs.specimens), groups=pairs.groups):
        if suffice(others := pairs.take(np.delete(np.arange(len(pairs)), held))):
            model, _ = _averaged(others, hold_out(others), silent)
            inside = np.isin(holdout.probes, held)
            errors[inside] = -residuals(model, pairs.take(holdout.probes[inside]))
    return errors


def rmse(errors: Array) -> float:
    """The root mean square."""
    return float(np.sqrt(energy(errors) / errors.size))


def _blocks(centred: Array, *, ordered: bool) -> list[Array]:
    """Columns by the decade of their spread, largest first, so that none drowns another.

    Ordered values share their units. Constants stand apart, and so stay exact.
    """
    spread = spreads(centred)
    live = spread > 0
    decade = np.full(len(spread), np.inf)
    decade[live] = 0 if ordered else np.floor(np.log10(spread.max() / spread[live]))
    return [np.flatnonzero(decade == value) for value in np.unique(decade)]


def _joined(parts: list[Average], blocks: list[Array]) -> Average:
    """One average for all columns, from those of the blocks."""
    if len(parts) == 1:
        return parts[0]
    places = np.argsort(np.concatenate(blocks))
    words = (
        f"{parts[0].words} for the {len(blocks[0])} most variable of {len(places)} solution "
        "values, and separate fits for the others"
    )
    return replace(
        parts[0],
        left=block_diag(*(part.left for part in parts))[places],
        right=np.hstack([part.right for part in parts]),
        offset=np.concatenate([part.offset for part in parts])[places],
        gains=np.concatenate([part.gains for part in parts])[places],
        errors=np.hstack([part.errors for part in parts])[:, places],
        words=words,
    )
