"""Split the user's pairs, or solutions alone, into a training and a validation set."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.messages import OrimWarning
from orim.core.names import groups_by_name
from orim.core.pairs import Pairs, as_pairs
from orim.files import Samples, match_labels, read_pairs, read_samples
from orim.problems import Stream
from orim.tuning.structure import with_groups
from workflow.scripts.data.simulate import observe, source_of
from workflow.scripts.job import job, progress

ROLES = ("observations", "solutions")
STRETCHES = 5  # of a log's validation set, for the intervals of its errors
Examine = Callable[..., bool]


def describe(reading: dict[str, Any], seed: int, examine: Examine) -> dict[str, Any]:
    """Return what the rules must know of the files before any job starts.

    That is the `shapes` of a sample in each file, the `counts` of the two sets, the files'
    `labels`, whether the rows are `ordered`, and `remarks` on how they are split. `examine` is
    given the pairs before they are shuffled, and says whether they seem to be in time order.
    """
    sets, found = _sets(seed, examine=examine, **reading)
    shapes, others = (
        [each[role].shape[1:] for role in ROLES if role in each] for each in sets.values()
    )
    if shapes != others:
        raise ValueError(f"training samples have shapes {shapes}, but validation ones {others}")
    if any(np.iscomplexobj(array) for arrays in sets.values() for array in arrays.values()):
        raise ValueError("the pipeline takes real data; use `orim fit` for complex data")
    counts = [len(arrays["solutions"]) for arrays in sets.values()]
    if min(counts) < 3:
        raise ValueError(
            f"{counts[0]} training and {counts[1]} validation pairs are too few: each set needs 3 "
            "(see own.validation_fraction)"
        )
    return found | {"shapes": shapes, "counts": counts}


def _sets(
    seed: int,
    observations: str | None,
    solutions: str,
    validation_observations: str | None,
    validation_solutions: str | None,
    validation_fraction: float,
    ordered: bool | None,
    examine: Examine | None = None,
    **options: Any,
) -> tuple[dict[str, dict[str, Array]], dict[str, Any]]:
    training = _read(observations, solutions, **options)
    pairs, remarks = with_groups(_as_pairs(training))
    if examine:
        seems_ordered = examine(pairs, is_measured=bool(observations))
        if ordered is None and (ordered := seems_ordered):
            remarks.append(
                "The rows seem to be in time order, so they are not shuffled, and each method is "
                "validated on later rows. Set own.ordered to false if their order means nothing."
            )
    # Repeated scans of one specimen form a group, and stay in the same set. If there are no such
    # scans, each sample is its own group.
    groups = np.arange(len(pairs)) if pairs.groups is None else pairs.groups
    distinct = np.unique(groups)
    # We put the groups in an order, and the first ones become the validation set. `places` gives
    # the position of each row's group in that order.
    if ordered:  # The group that ends latest comes first, and the rows keep their order.
        rows_after = np.unique(groups[::-1], return_index=True)[1]
        places, order = np.argsort(np.argsort(rows_after))[groups], np.arange(len(groups))
    else:  # We shuffle even if nothing is split off, since a smaller K takes the first pairs.
        places = np.argsort(np.random.default_rng(seed).permutation(len(distinct)))[groups]
        order = np.argsort(places, kind="stable")
    if validation_solutions:
        found = _read(validation_observations, validation_solutions, **options)
        validation = {
            role: match_labels(found[role], samples.labels, f"own.validation_{role}").values
            for role, samples in training.items()
        }
        held_groups = with_groups(_as_pairs(found))[0].groups
    else:
        is_held = places[order] < round(validation_fraction * len(distinct))
        held, order = order[is_held], order[~is_held]
        validation = {role: samples.values[held] for role, samples in training.items()}
        held_groups = None if pairs.groups is None else groups[held]
    if ordered:  # Neighbouring rows share their errors, so only long stretches are independent.
        count = len(validation["solutions"])
        held_groups = np.arange(count) * STRETCHES // max(count, 1)
    if held_groups is not None:
        validation["groups"] = held_groups
    kept = {role: samples.values[order] for role, samples in training.items()}
    if len(distinct) < len(groups):
        kept["groups"] = groups[order]
    labels = {f"{role}_labels": s.labels for role, s in training.items() if s.labels}
    facts = {"labels": labels, "ordered": ordered, "remarks": remarks}
    return {"training": kept, "validation": validation}, facts


def _as_pairs(samples: dict[str, Samples]) -> Pairs:
    """The samples as pairs. Solutions alone stand in for the observations that we will simulate."""
    xi = samples["solutions"]
    groups = xi.groups or (groups_by_name(xi.names) if xi.names else None)
    b = samples.get("observations", xi)
    return as_pairs(b.values, xi.values, groups=groups, convert=False)


def _read(observations: str | None, solutions: str, **options: Any) -> dict[str, Samples]:
    for key in (f"{role}_columns" for role in ROLES):
        # A single entry is read as the command line's flag is, so it may hold commas and ranges.
        if len(options[key] or ()) == 1:
            (options[key],) = options[key]
    # These two options leave samples out. A file's description names those samples, so we show it
    # as a warning.
    thinned = set(ROLES) if observations and options["shared_names"] else set()
    thinned |= {"solutions"} if options["skip_missing"] else set()
    if observations:
        found = dict(zip(ROLES, read_pairs(observations, solutions, **options), strict=True))
    else:
        options["columns"] = options.pop("solutions_columns")
        del options["observations_columns"], options["pair_by_order"], options["shared_names"]
        options = {key: v[1] if isinstance(v, tuple) else v for key, v in options.items()}
        found = {"solutions": read_samples(solutions, **options)}
    for role, samples in found.items():
        progress(f"{role}: {samples.description}")
        if role in thinned:
            warnings.warn(f"{role}: {samples.description}", OrimWarning, stacklevel=1)
    return found


@job
def split_pairs(
    source: dict[str, Any], split: str, operator: str | None = None
) -> dict[str, Array]:
    source = source_of(split, source)
    sets, _ = _sets(source["seed"], **source["reading"])
    if split not in sets:
        raise ValueError(f"K is more than the {source['counts']['training']} training pairs")
    arrays = {name: np.ascontiguousarray(array, float) for name, array in sets[split].items()}
    if "observations" not in arrays:
        stream = Stream(source["seed"], split)
        arrays["observations"] = observe(arrays["solutions"], source, stream, operator)
    return arrays
