"""The candidates, each a linear inverse with its errors on held-out samples.

A candidate is a start (no baseline, the identity, or one learned from the pairs) followed by
nothing, by the mean of what the start leaves, or by a ridge regression of that on one view.
"""

import warnings
from dataclasses import dataclass, replace

import numpy as np
from numpy.linalg import multi_dot

from orim.core.checks import Array
from orim.core.messages import OrimWarning, Progress, silent
from orim.core.pairs import Layout, Pairs
from orim.learn.auto.holdout import Holdout
from orim.learn.auto.leave_out import LeaveOut, centred_spectrum
from orim.learn.auto.starts import Start
from orim.learn.auto.views import View
from orim.learn.selection.folds import factorise
from orim.learn.selection.search import choose_rank_and_ridge
from orim.numerics.rows import as_rows, energy
from orim.numerics.spectrum import Spectrum, svd
from orim.paper.closed_form import closed_form

SKETCH = 16  # random mixtures of the solution values that suffice to choose a ridge
HANDICAP = 3  # in squared error
GAP = 3  # between neighbouring singular values
PLENTY = 20  # with this many samples for each feature, a limit on the rank gains under 3%


@dataclass(frozen=True)
class Correction:
    """Zᵀ = T V coefficients · left, for the view's map T and its principal directions V."""

    view: View
    v: tuple[Array, ...]  # factors of V
    coefficients: Array
    left: Array | None  # None for the identity
    ridge: float

    def right(self) -> Array:
        return self.view.pull_back(multi_dot([*self.v, self.coefficients]))


@dataclass(frozen=True)
class Candidate:
    """ξ ≈ P b + Z (b − center) + offset, for some columns of ξ."""

    words: str
    start: Start
    offset: Array
    errors: Array  # held-out solutions less estimates, probes × columns
    correction: Correction | None = None


def candidates(
    centred: Pairs,
    views: list[View],
    starts: list[Start],
    blocks: list[Array],
    holdout: Holdout,
    progress: Progress,
) -> list[list[Candidate]]:
    """The candidates for each block of solution values. The blocks share the decompositions."""
    found, promising = [], []
    for block in blocks:
        own = [start.columns(block) for start in starts]
        found.append([one for start in own for one in _simple(start, holdout)])
        # A start is worth a regression only if it leaves less than the simpler ones do.
        left = np.array([energy(start.rest) for start in own])
        promising.append([s for i, s in enumerate(own) if np.all(left[i] < left[:i])])
    for view in views:
        progress(f"ridge regression on {view.words}")
        spectrum = centred_spectrum(view.apply(centred.observations), exact=view.shape is None)
        if not spectrum.values.size:
            continue
        leave_out = LeaveOut(spectrum, len(centred), holdout.probes, holdout.sizes)
        for listed, own in zip(found, promising, strict=True):
            # Beside a baseline that helps, plain regression is only a safeguard: one form will do.
            tried = own[1:] if view.shape and len(own) > 1 else own
            listed += [_ridge(start, view, spectrum, leave_out, holdout) for start in tried]
    progress("trying lower ranks")
    for listed in found:
        if ridges := [one for one in listed if one.correction]:
            best = min(ridges, key=lambda one: energy(one.errors))
            listed += _reduced_rank(best, centred, holdout)
    return found


def _simple(start: Start, holdout: Holdout) -> list[Candidate]:
    """The start on its own, and with the mean of what it leaves."""
    words = f"{start.words} plus the mean difference" if start.words else "the mean solution"
    with_mean = Candidate(words, start, start.offset, holdout.less_mean(start.rest))
    if start.level is None:
        return [with_mean]
    errors = start.rest[holdout.probes] + (start.offset - start.level)
    return [Candidate(f"{start.words} alone", start, start.level, errors), with_mean]


def _ridge(
    start: Start, view: View, spectrum: Spectrum, leave_out: LeaveOut, holdout: Holdout
) -> Candidate:
    """At the ridge of least held-out error."""
    count, size = start.rest.shape
    probed, projected = start.rest[holdout.probes], spectrum.project(start.rest)
    penalties, sketch = leave_out.penalties, (probed, projected)
    if size > SKETCH:
        mixtures = np.random.default_rng(0).standard_normal((size, SKETCH))
        sketch = probed @ mixtures, projected @ mixtures
    trials = leave_out.residuals(*sketch, penalties)
    losses = np.einsum("lpn,lpn->pl", trials.conj(), trials).real
    if view.shape:  # their spectra are steep by design
        losses *= leave_out.doubts
    *by_part, penalty = penalties[np.argmin(holdout.others @ losses, axis=1)]
    distinct, which = np.unique(by_part, return_inverse=True)
    errors = leave_out.residuals(probed, projected, distinct)
    errors = errors[which[holdout.parts], np.arange(len(probed))]

    left = None
    if count < min(size, len(spectrum.v[0])):  # then the samples themselves are the smaller basis
        left, projected = start.rest, spectrum.project(np.eye(count))
    gains = spectrum.values / (spectrum.values**2 + penalty)
    correction = Correction(view, spectrum.v, gains[:, None] * projected, left, penalty / count)
    words = f"ridge regression on {view.words}"
    return Candidate(_after(start, words), start, start.offset, errors, correction)


def _reduced_rank(full: Candidate, centred: Pairs, holdout: Holdout) -> list[Candidate]:
    """The same regression at the rank and ridge that `fit_cv` would choose, if that is lower.

    No formula leaves a sample out of the choice of directions, so this one is refitted in folds.
    """
    assert full.correction is not None
    view, v, start = full.correction.view, full.correction.v, full.start
    (count, size), directions = start.rest.shape, v[-1].shape[1]
    if min(size, directions) < 2 or count > PLENTY * directions:
        return []
    features = multi_dot([view.apply(centred.observations), *v])
    pairs = Pairs(features, start.rest, None, Layout((directions,), (size,)))
    folds, probed = [], []
    for held in holdout.folds:
        probed.append(held[np.isin(held, holdout.probes)])
        training = as_rows(pairs.take(np.delete(np.arange(count), held)), intercept=True)
        held_out = as_rows(pairs.take(held), intercept=True)
        folds.append(factorise(training, held_out, pairs.take(probed[-1])))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", OrimWarning)  # about a fit that the caller never asked for
        chosen = choose_rank_and_ridge(folds, count, None, None, 1, silent)
        grid = np.array([*chosen.info["cv_ridges"], full.correction.ridge])
        unlimited = np.sum([fold.full_rank_errors(grid) for fold in folds], axis=0).min()
        if unlimited / count > HANDICAP * energy(full.errors) / len(full.errors):
            return _projected(full, holdout)  # the folds say little about a fit to all samples
        share = 2 * count * chosen.info["cv_error"] / unlimited if unlimited > 0 else 1
        if not 0 < share < 0.99:
            return []
        solution = closed_form(as_rows(pairs, intercept=True), chosen.rank, chosen.ridge)
    errors = np.empty(start.rest.shape, full.errors.dtype)
    for fold, held in zip(folds, probed, strict=True):
        errors[held] = -fold.residuals(chosen.ridge, chosen.rank)
    errors = errors[holdout.probes]
    # Folds train on fewer samples than the rivals do, so compare with full rank in the same folds.
    handicap = energy(errors) / (share * energy(full.errors) or 1)
    if handicap > 1:
        errors /= np.sqrt(handicap)
    correction = Correction(view, v, solution.right, solution.left.T, chosen.ridge)
    words = _after(start, f"rank-{chosen.rank} regression on {view.words}")
    return [replace(full, words=words, errors=errors, correction=correction)]


def _projected(full: Candidate, holdout: Holdout) -> list[Candidate]:
    """The full-rank regression, kept along the directions of ξ above a gap in its spectrum.

    The directions have seen the held-out samples, so this serves only where folds cannot.
    """
    assert full.correction is not None
    _, values, q = svd(full.start.rest)
    half = len(values) // 2  # later gaps are mostly chance, and would save little
    gaps = values[:half] / values[1 : half + 1]
    if gaps.max(initial=0) < GAP:
        return []
    rank = 1 + int(np.flatnonzero(gaps >= GAP)[-1])
    correction, probed, q = full.correction, full.start.rest[holdout.probes], q[:, :rank]
    errors = probed - (probed - full.errors) @ q @ q.conj().T
    coefficients = correction.coefficients @ (q if correction.left is None else correction.left @ q)
    correction = replace(correction, coefficients=coefficients, left=q.conj().T)
    words = _after(full.start, f"rank-{rank} regression on {correction.view.words}")
    return [replace(full, words=words, errors=errors, correction=correction)]


def _after(start: Start, words: str) -> str:
    return f"{start.words} plus {words}" if start.words else words
