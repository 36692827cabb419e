"""The user's pairs, as a training and a validation set."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.files import read_pairs
from workflow.scripts.artifacts import progress


def split_pairs(seed: int, split: str, **source: Any) -> dict[str, Array]:
    observations, solutions = _sets(seed, **source)[split]
    return {
        "observations": np.ascontiguousarray(observations, float),
        "solutions": np.ascontiguousarray(solutions, float),
    }


def sizes(**source: Any) -> tuple[list[tuple[int, ...]], int, int]:
    """The shapes of an observation and a solution, and the size of each set."""
    training, validation = _sets(0, **source).values()
    shapes, others = ([array.shape[1:] for array in pair] for pair in (training, validation))
    if shapes != others:
        raise ValueError(f"training samples have shapes {shapes}, but validation ones {others}")
    if any(map(np.iscomplexobj, (*training, *validation))):
        raise ValueError("the pipeline takes real data; use `orim fit` for complex data")
    counts = len(training[0]), len(validation[0])
    if min(counts) < 3:
        raise ValueError(
            f"{counts[0]} training and {counts[1]} validation pairs are too few: each set needs 3 "
            "(see own.validation_fraction)"
        )
    return shapes, *counts


def _sets(
    seed: int,
    observations: str,
    solutions: str,
    validation_observations: str | None,
    validation_solutions: str | None,
    validation_fraction: float,
    **options: Any,
) -> dict[str, tuple[Array, Array]]:
    options = {key: tuple(v) if isinstance(v, list) else v for key, v in options.items()}

    labels: dict[int, tuple[str, ...]] = {}  # of the training tables

    def read(*specs: str) -> tuple[Array, Array]:
        first, second = read_pairs(*specs, **options)
        for role, found in enumerate((first.labels or (), second.labels or ())):
            wanted = labels.setdefault(role, found)
            if found != wanted and sorted(found) == sorted(wanted):
                raise ValueError(
                    f"{specs[role]} has the training file's labels in another order; "
                    "put its values in the same order"
                )
        progress(f"{specs[0]}: {first.description}; {specs[1]}: {second.description}")
        return first.values, second.values

    b, xi = read(observations, solutions)
    # Shuffled even if nothing is split off, since a smaller K takes the first pairs.
    order = np.random.default_rng(seed).permutation(len(b))
    if validation_observations and validation_solutions:
        validation = read(validation_observations, validation_solutions)
    else:
        held, order = np.split(order, [round(validation_fraction * len(b))])
        validation = b[held], xi[held]
    return {"training": (b[order], xi[order]), "validation": validation}
