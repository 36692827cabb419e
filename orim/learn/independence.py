"""How much independent evidence a table of held-out errors holds."""

import math

import numpy as np

from orim.core.checks import Array
from orim.numerics.rows import column_squares, energy
from orim.numerics.spectrum import small_gram

LOOKED_AT = 200  # rows and columns, enough to judge how alike the columns are


def independent_columns(rows: Array) -> float:
    """tr(G)²/‖G‖² of their Gram matrix G: 1 if all columns are alike, and n if unrelated."""
    total = energy(rows)
    return 1 / energy(small_gram(rows) / total) if total else 1


def within_specimens(rows: Array, specimens: Array) -> Array:
    """For each column, its sum of squares about each specimen's own mean.

    specimens: for each row, a whole number. They count from 0, and skip none.
    """
    sums = np.zeros((specimens.max() + 1, rows.shape[1]), rows.dtype)
    np.add.at(sums, specimens, rows)
    return column_squares(rows - (sums / np.bincount(specimens)[:, None])[specimens])


def redundancy(rows: Array, specimens: Array) -> float:
    """The intraclass correlation: 1 if each specimen's rows agree, 0 if they differ as any two."""
    copies = len(rows) - int(specimens.max()) - 1
    if not copies or not (total := energy(rows)):
        return 0
    return max(0, 1 - within_specimens(rows, specimens).sum() / copies / (total / len(rows)))


def independent_errors(errors: Array, groups: Array | None) -> tuple[float, float]:
    """How many independent rows and columns a table of held-out errors is worth.

    Their product is the number of degrees of freedom of the mean squared error. One row is lost to
    the mean that every fit learns.

    groups: for each row, a whole number that the replicates of a specimen share.
    """
    specimens = np.arange(len(errors))
    if groups is not None:
        specimens = np.unique(groups, return_inverse=True)[1]
    count, distinct = len(errors), int(specimens.max()) + 1
    # Satterthwaite's approximation, for errors that are partly shared within each specimen.
    rows = count / (1 + redundancy(errors, specimens) ** 2 * (count / distinct - 1)) - 1
    some = errors[:: math.ceil(count / LOOKED_AT), :: math.ceil(errors.shape[1] / LOOKED_AT)]
    # N rows cannot show more than N − 1 independent columns. Huynh and Feldt's formula corrects for
    # that. It needs two rows to spare, and no more columns are independent than there are.
    seen, spare = independent_columns(some), min(round(rows), len(some) - 1)
    if spare > 1:
        seen = ((spare + 1) * seen - 2) / (spare - seen) if seen < spare else math.inf
    return max(rows, 1), float(np.clip(seen, 1, errors.shape[1]))
