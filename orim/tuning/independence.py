"""Estimate the effective number of independent values in a table of held-out errors."""

import math

import numpy as np

from orim.core.checks import Array
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import small_gram

# At most this many rows and columns are used to judge how strongly the columns are correlated.
LOOKED_AT = 200


def independent_columns(rows: Array) -> float:
    """The effective number of independent columns, tr(G)²/‖G‖² for their Gram matrix G.

    It is 1 if all n columns are proportional, and n if they are orthogonal and of equal norm.
    """
    total = energy(rows)
    return 1 / energy(small_gram(rows) / total) if total else 1


def within_specimens(rows: Array, specimens: Array) -> Array:
    """For each column, its sum of squares about each specimen's own mean.

    `specimens` gives the number of each row's specimen. The numbers count from 0, and skip none.
    """
    sums = np.zeros((specimens.max() + 1, rows.shape[1]), rows.dtype)
    np.add.at(sums, specimens, rows)
    return column_squares(rows - (sums / np.bincount(specimens)[:, None])[specimens])


def redundancy(rows: Array, specimens: Array) -> float:
    """The intraclass correlation of the rows within specimens.

    It is 1 if each specimen's rows are equal, and 0 if they differ as much as any two rows do.
    """
    copies = len(rows) - int(specimens.max()) - 1
    if not copies or not (total := energy(rows)):
        return 0
    return max(0, 1 - within_specimens(rows, specimens).sum() / copies / (total / len(rows)))


def independent_errors(errors: Array, groups: Array | None) -> tuple[float, float]:
    """The effective numbers of independent rows and columns in a table of held-out errors.

    Their product is the number of degrees of freedom of the mean squared error. One row is
    subtracted for the mean that every fit learns. `groups` has a whole number for each row, which
    the replicates of a specimen share.
    """
    specimens = np.arange(len(errors))
    if groups is not None:
        specimens = np.unique(groups, return_inverse=True)[1]
    count, distinct = len(errors), int(specimens.max()) + 1
    # Satterthwaite's approximation, for errors that are partly shared within each specimen.
    rows = count / (1 + redundancy(errors, specimens) ** 2 * (count / distinct - 1)) - 1
    some = errors[:: math.ceil(count / LOOKED_AT), :: math.ceil(errors.shape[1] / LOOKED_AT)]
    # N rows cannot show more than N − 1 independent columns, so the estimate is too low. Huynh and
    # Feldt's formula corrects for that. It needs at least two degrees of freedom, and we cap its
    # result at the actual number of columns.
    seen, spare = independent_columns(some), min(round(rows), len(some) - 1)
    if spare > 1:
        seen = ((spare + 1) * seen - 2) / (spare - seen) if seen < spare else math.inf
    return max(rows, 1), float(np.clip(seen, 1, errors.shape[1]))
