"""ORIM₂: the exact optimum in the 2-norm."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.core.messages import NotUniqueWarning, Progress, silent, warn
from orim.numerics.cholesky import safe_cholesky
from orim.numerics.rows import Rows, energy
from orim.numerics.solution import Solution
from orim.numerics.spectrum import EPSILON, decompose, is_tall, leading_triplets, small_gram

TIE = 1e-9
NEARLY = 1e-6  # a fit is nearly exact if it leaves less than this share of ‖C‖²


@dataclass(frozen=True)
class _Reduced:
    """Coordinates in which the problem is to approximate one matrix at low rank."""

    project: Callable[[Array], Array]  # C (K × n) → W (q × n)
    lift: Callable[[Array], Array]  # q × r coordinates → m × r
    path: str
    accuracy: float = EPSILON


def closed_form(rows: Rows, rank: int, ridge: float, progress: Progress = silent) -> Solution:
    """Minimise ‖B Zᵀ − C‖²_F + λ‖Z‖²_F over rank(Z) ≤ r, with λ = ridge·Σw.

    B is K × m and C is K × n. With BᴴB + λI = RᴴR, the objective is ‖R Zᵀ − W‖²_F plus a constant,
    where W = R⁻ᴴBᴴC. So Zᵀ = R⁻¹W_r, for the best rank-r approximation W_r. The factors are
    nested in r, and `left` is orthonormal. Fewer than r terms return if W has no more.
    """
    progress("factorising the observations")
    reduced = _reduce(rows, ridge * rows.weight)
    target = reduced.project(rows.solutions)
    progress("finding the leading directions")
    u, values, v = leading_triplets(target, rank, rows.solution_rounding(), reduced.accuracy)
    found = u.shape[1]
    right = reduced.lift(u * values[:found])
    nearly_exact = energy(values[:found]) > (1 - NEARLY) * rows.solution_energy
    if nearly_exact and ridge == 0 and reduced.path == "gram":
        # So small an error would show the digits that the Gram matrix lost. One step of
        # iterative refinement recovers them.
        right += reduced.lift(reduced.project(rows.solutions @ v - rows.observations @ right))

    notes = []
    if 0 < found < len(values) and values[found - 1] - values[found] <= TIE * values[found - 1]:
        notes.append(f"the minimiser is not unique: singular values {found} and {found + 1} tie")
        warn(notes[0], NotUniqueWarning)
    spanned, m = len(target), rows.observations.shape[1]
    if ridge == 0 and spanned < m:
        notes.append(
            f"the minimiser is not unique: the observations span {spanned} of {m} dimensions; "
            "this is the one of least norm"
        )
    info = {"path": reduced.path, "unique": not notes, "notes": notes}
    return Solution(v.conj(), right, rows.center, rows.offset, info)


def _reduce(rows: Rows, penalty: float) -> _Reduced:
    b = rows.observations
    adjoint = b.conj().T
    usable = len(b) > 0 and (is_tall(b) or penalty == 0)
    if usable and (factor := safe_cholesky(small_gram(b), penalty)):
        forward, back = factor.forward, factor.back
        if is_tall(b):
            accuracy = EPSILON * factor.condition
            return _Reduced(lambda c: forward(adjoint @ c), back, "gram", accuracy)
        # Independent samples can be interpolated, so W is C itself.
        return _Reduced(lambda c: c, lambda y: adjoint @ back(forward(y)), "gram")
    spectrum = decompose(rows, penalty)
    values = spectrum.values[:, None]
    root = np.sqrt(values**2 + penalty)
    return _Reduced(
        lambda c: spectrum.project(c) * (values / root),
        lambda y: spectrum.lift(y / root),
        spectrum.path,
        spectrum.accuracy,
    )
