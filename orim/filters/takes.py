"""Several takes of one instrument, joined end to end for `fit_filter`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orim.core.checks import numeric_array
from orim.core.labels import column_labels
from orim.core.names import in_same_order

# Two recorders seldom stop at the same instant. Lengths that differ by less than this are cut.
SPARE = 0.01
SHORTEST_TAKE = 5


class Takes(NamedTuple):
    """The joined takes, the group of each instant, and each take's number of observed instants."""

    observations: Any
    solutions: Any
    groups: Any
    lengths: list[int]
    notes: tuple[str, ...]


def are_takes(observations: Any, axis: Any) -> bool:
    """Whether this is a list of recordings, and not one array that is written as a nested list."""
    if not isinstance(observations, list | tuple) or np.ravel(axis).size != 1:
        return False
    if not observations or not np.ndim(observations[0]):
        return False
    lengths = {len(take) if hasattr(take, "__len__") else 0 for take in observations}
    return len(lengths) > 1 or (np.ravel(axis)[0] == 0 and max(lengths) > len(observations))


def common_length(seen: int, wanted: int, factor: int | None = None) -> tuple[int, int]:
    """The lengths to which both sides are cut. Those that do not nearly fit stay as they are."""
    factor = factor or max(round(wanted / max(seen, 1)), 1)
    if abs(wanted - factor * seen) >= SPARE * max(wanted, factor * seen):
        return seen, wanted
    length = min(seen, wanted // factor)
    return length, factor * length


def join_takes(observations: Sequence[Any], solutions: Sequence[Any], groups: Any) -> Takes:
    """Join the takes. `groups` has an entry for each: one name, or a name for each instant."""
    count = len(observations)
    if not isinstance(solutions, list | tuple) or len(solutions) != count:
        raise ValueError(f"observations is a list of {count} takes, so solutions must be one too")
    if groups is not None and len(groups) != count:
        raise ValueError(f"groups must have an entry for each of {count} takes, not {len(groups)}")
    takes: list[tuple[Any, ...]] = []
    names: Any = [None] * count if groups is None else groups
    cut = 0
    for b, xi, group in zip(observations, solutions, names, strict=True):
        if np.ndim(b) and np.ndim(xi):
            seen, wanted = common_length(len(b), len(xi))
            if (seen, wanted) != (len(b), len(xi)):
                cut += len(b) - seen + len(xi) - wanted
                if np.ndim(group) and len(group) == len(b):
                    group = _first(group, seen)
                b, xi = _first(b, seen), _first(xi, wanted)
        takes.append((b, xi, group))
    note = f"The lengths differed, so {cut:,} instant(s) were cut from the end of the longer side."
    notes = (note,) if cut else ()
    if count == 1:
        b, xi, group = takes[0]
        return Takes(b, xi, group, [len(b) if np.ndim(b) else 1], notes)
    takes = [(*in_same_order(observations=b, solutions=xi), group) for b, xi, group in takes]
    lengths = [len(b) for b, _, _ in takes]
    for number, (b, xi, _) in enumerate(takes, 1):
        if len(b) < SHORTEST_TAKE:
            raise ValueError(f"take {number} has {len(b)} instants, and needs {SHORTEST_TAKE}")
        if len(xi) % len(b) or len(xi) * lengths[0] != len(takes[0][1]) * len(b):
            raise ValueError(
                f"the lengths of take {number} do not fit: it has {len(b):,} observed instants "
                f"and {len(xi):,} true ones; cut both to the same stretch"
            )
    if groups is not None:
        groups = np.concatenate([np.broadcast_to(group, len(b)) for b, _, group in takes])
    b = _joined([take[0] for take in takes], "observations")
    xi = _joined([take[1] for take in takes], "solutions")
    return Takes(b, xi, groups, lengths, notes)


def _first(values: Any, count: int) -> Any:
    return getattr(values, "iloc", values)[:count]


def _joined(takes: list[Any], role: str) -> Any:
    """One side's takes end to end. Data frames keep their labels, and are joined by them."""
    if (labels := column_labels(takes[0])) and all(hasattr(take, "iloc") for take in takes):
        import pandas as pd

        if any(set(column_labels(take) or ()) != set(labels) for take in takes):
            raise ValueError(f"the takes of {role} must have the same columns")
        return pd.concat(takes, ignore_index=True)
    arrays = [numeric_array(take, f"take {i} of {role}") for i, take in enumerate(takes, 1)]
    if len(shapes := {array.shape[1:] for array in arrays}) > 1:
        raise ValueError(
            f"the takes of {role} must have their instants first, and the same channels; after "
            f"the first axis their shapes are {', '.join(map(str, sorted(shapes)))}"
        )
    return np.concatenate(arrays)
