"""Total variation with an operator Â that is learned from the pairs.

The paper's section 3 suggests learning Â and then regularising it. Â is the model of `fit_cv` with
the two sides exchanged. Plain least squares would fit the noise along directions in which the
solutions hardly vary.
"""

from dataclasses import replace

from orim.core.checks import Array
from orim.core.messages import without_warnings
from orim.core.model import Model
from orim.learn.fit import fit as fit_orim
from orim.tuning.selection import fit_cv
from workflow.scripts.job import progress
from workflow.scripts.train.total_variation import TUNING_PAIRS, TotalVariation, tuned

ITERATES = True
ARRAYS = {"pairs": 3, "grams": 13, "squares": 8}
# With many pairs, so few folds suffice to choose the rank and the ridge of Â, in half the time.
FOLDS, MANY = 3, 500


def _affine(forward: Model) -> tuple[Array, Array]:
    """Â and c in b ≈ Â ξ + c."""
    assert forward.offset is not None
    a = forward.left @ forward.right.T
    return a, forward.offset - a @ forward.center


def fit(b: Array, xi: Array, groups: Array | None) -> TotalVariation:
    """Choose λ on the last pairs, which Â has not seen, and then fit Â to all of them."""
    seen = len(b) - min(TUNING_PAIRS, max(1, len(b) // 5))
    groups = None if groups is None else groups[:seen]
    folds = FOLDS if seen > MANY and groups is None else None
    with without_warnings():  # They would speak of Â as if it were the inverse.
        first = fit_cv(
            xi[:seen], b[:seen], folds=folds, groups=groups, ordered=False, progress=progress
        )
        final = fit_orim(xi, b, first.rank, ridge=first.info["ridge"], intercept=True)
    solver = tuned(*_affine(first), b[seen:], xi[seen:])
    operator, offset = _affine(final)
    return replace(solver, operator=operator, offset=offset)
