"""The user's pairs, or solutions alone, as a training and a validation set."""

from typing import Any

import numpy as np

from orim import files
from orim.core.checks import Array
from orim.problems import Stream
from workflow.scripts.data.simulate import observe
from workflow.scripts.job import job, progress

ROLES = ("observations", "solutions")


def describe(reading: dict[str, Any]) -> tuple[list[tuple[int, ...]], list[int], dict[str, Any]]:
    """The shapes of a sample in each file, the size of each set, and the files' labels."""
    sets, labels = _sets(0, **reading)
    shapes, others = ([array.shape[1:] for array in arrays] for arrays in sets.values())
    if shapes != others:
        raise ValueError(f"training samples have shapes {shapes}, but validation ones {others}")
    if any(np.iscomplexobj(array) for arrays in sets.values() for array in arrays):
        raise ValueError("the pipeline takes real data; use `orim fit` for complex data")
    counts = [len(arrays[0]) for arrays in sets.values()]
    if min(counts) < 3:
        raise ValueError(
            f"{counts[0]} training and {counts[1]} validation pairs are too few: each set needs 3 "
            "(see own.validation_fraction)"
        )
    return shapes, counts, labels


def _sets(
    seed: int,
    observations: str | None,
    solutions: str,
    validation_observations: str | None,
    validation_solutions: str | None,
    validation_fraction: float,
    **options: Any,
) -> tuple[dict[str, list[Array]], dict[str, Any]]:
    training = _read(observations, solutions, **options)
    # Shuffled even if nothing is split off, since a smaller K takes the first pairs.
    order = np.random.default_rng(seed).permutation(len(training["solutions"].values))
    if validation_solutions:
        found = _read(validation_observations, validation_solutions, **options)
        validation = [
            files.match_labels(found[role], samples.labels, f"own.validation_{role}").values
            for role, samples in training.items()
        ]
    else:
        held, order = np.split(order, [round(validation_fraction * len(order))])
        validation = [samples.values[held] for samples in training.values()]
    sets = {"training": [s.values[order] for s in training.values()], "validation": validation}
    return sets, {f"{role}_labels": s.labels for role, s in training.items() if s.labels}


def _read(observations: str | None, solutions: str, **options: Any) -> dict[str, files.Samples]:
    for key in (f"{role}_columns" for role in ROLES):
        if len(options[key] or ()) == 1:  # as the flag takes it, so it may hold commas and ranges
            (options[key],) = options[key]
    if observations:
        found = dict(zip(ROLES, files.read_pairs(observations, solutions, **options), strict=True))
    else:
        options["columns"] = options.pop("solutions_columns")
        del options["observations_columns"], options["pair_by_order"]
        options = {key: v[1] if isinstance(v, tuple) else v for key, v in options.items()}
        found = {"solutions": files.read_samples(solutions, **options)}
    for role, samples in found.items():
        progress(f"{role}: {samples.description}")
    return found


@job
def split_pairs(
    source: dict[str, Any], split: str, operator: str | None = None
) -> dict[str, Array]:
    sets, _ = _sets(source["seed"], **source["reading"])
    if split not in sets:
        raise ValueError(f"K is more than the {source['counts']['training']} training pairs")
    arrays = [np.ascontiguousarray(array, float) for array in sets[split]]
    if operator:
        arrays.insert(0, observe(arrays[0], source, Stream(source["seed"], split), operator))
    return dict(zip(ROLES, arrays, strict=True))
