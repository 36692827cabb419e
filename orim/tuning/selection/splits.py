"""Dealing samples into cross-validation folds."""

import numpy as np

from orim.core.checks import Array, integer


def split(count: int, folds: int, seed: int = 0, groups: Array | None = None) -> list[Array]:
    """The held-out samples of each fold, in random order. Those of one group share a fold.

    groups: a whole number for each of the `count` samples, as in `Pairs.groups`.
    """
    members = np.arange(count) if groups is None else np.unique(groups, return_inverse=True)[1]
    sizes = np.bincount(members)
    unit, least = ("samples", 3) if groups is None else ("groups", 2)
    if len(sizes) < least:
        raise ValueError(
            f"cross-validation needs at least {least} {unit}, got {len(sizes)} {unit}; give a rank"
        )
    if integer(folds, "folds", 2) > len(sizes):
        raise ValueError(f"folds must be at most the {len(sizes)} {unit}, got {folds}")
    order = np.random.default_rng(integer(seed, "seed", 0)).permutation(count)
    if len(sizes) == count:
        return np.array_split(order, folds)

    # Each group joins the emptiest fold. Large ones go first, so that small ones even them out.
    shuffled = members[order]
    first_seen = np.unique(shuffled, return_index=True)[1]
    fold_of, filled = np.empty(len(sizes), int), np.zeros(folds, int)
    for group in np.lexsort((first_seen, -sizes)):
        fold_of[group] = filled.argmin()
        filled[fold_of[group]] += sizes[group]
    return [order[fold_of[shuffled] == fold] for fold in range(folds)]
