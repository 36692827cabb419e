"""ORIM₂: the Z of rank at most r that minimises ‖Z B − C‖²_F.

The theorem of section 3.1, which goes back to Sondermann, gives it in closed form:

    Z = P_r B⁺,   where P = C Ṽ_s Ṽ_sᵀ and Ṽ_s holds the right singular vectors of B.

`orim.fit(observations, solutions, rank)` runs it. We depart from the paper in three ways:

- P is never formed. C Ṽ_s has its singular values and left singular vectors, and is smaller.
- Any orthonormal basis of B's row space serves as Ṽ_s, and one is much cheaper than B's SVD.
- A ridge λ‖Z‖²_F is the same problem with √λ·I appended to B, and zeros to C.
"""

from orim.core.checks import Array
from orim.core.messages import NotUniqueWarning, Progress, silent, warn
from orim.numerics.rows import Rows
from orim.numerics.solution import Solution
from orim.numerics.span import Span, span_of

TIE = 1e-9  # singular values this close may be equal but for rounding


def closed_form(
    rows: Rows, rank: int, ridge: float, progress: Progress = silent, span: Span | None = None
) -> Solution:
    """Find Z = X Yᵀ, where X is n × r and orthonormal, and Y is m × r.

    `rows` holds Bᵀ (K × m) and Cᵀ (K × n), and the penalty is λ = ridge·K. Pass the `span` of these
    rows at this ridge if it is already known. If P has a rank below r, so has the result.

    The first j terms are the optimum of rank j, so one fit gives every lower rank.
    """
    # The first SVD, of B, gives Ṽ_s and B⁺.
    progress("factorising the observations")
    span = span or span_of(rows, ridge, progress)
    projected = span.project(rows.solutions)  # (C Ṽ_s)ᵀ, s × n

    # The second SVD, of P, gives P_r = X diag(σ̄) (Ṽ_s W)ᵀ. `sigma` also holds σ̄_(r+1), so that we
    # can tell whether the minimiser is unique.
    progress("finding the leading directions")
    w, sigma, x = span.leading_triplets(projected, rank)
    found = x.shape[1]

    # Z = P_r B⁺ = X Yᵀ.
    y = span.pseudoinverse(w * sigma[:found])
    y = span.refined(y, x, sigma[:found])

    notes = _why_not_unique(sigma, found, len(projected), len(y), ridge)
    info = {"path": span.path, "unique": not notes, "notes": notes}
    return Solution(x.conj(), y, rows.center, rows.offset, info, sigma[:found])


def _why_not_unique(sigma: Array, r: int, s: int, m: int, ridge: float) -> list[str]:
    notes = []
    # By the theorem, Z is unique if and only if r ≥ rank(P), or σ̄_r > σ̄_(r+1).
    if 0 < r < len(sigma) and sigma[r - 1] - sigma[r] <= TIE * sigma[r - 1]:
        notes.append(f"the minimiser is not unique: singular values {r} and {r + 1} tie")
        warn(notes[0], NotUniqueWarning)
    # The theorem speaks of the minimiser of least norm. Outside the span of B, Z may do anything
    # without changing the error. That is so whenever K < m, so we note it and give no warning.
    if ridge == 0 and s < m:
        notes.append(
            f"the minimiser is not unique: the observations span {s} of {m} dimensions; "
            "this is the one of least norm"
        )
    return notes
