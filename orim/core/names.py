"""The names of a table's rows, which pair its samples with another table's, and group them."""

from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.core.tables import is_arrow, is_pandas, row_names


def in_same_order(**named: Any) -> list[Any]:
    """The arguments, with the rows of each table in the order of the first that names its rows.

    Raises a ValueError if the names contradict each other, and no order would make them agree.
    """
    tables = [
        (role, names) for role, each in named.items() if (names := row_names(each)) is not None
    ]
    for role, names in tables[1:]:
        if order := _order(*tables[0], role, names):
            values = named[role]
            by_position = values.iloc if is_pandas(values) else values
            named[role] = values.take(order) if is_arrow(values) else by_position[order]
    return list(named.values())


def _order(first: str, expected: Any, role: str, found: Any) -> list[int] | None:
    """The position of each expected name among those found, or None to keep the order."""
    if len(found) != len(expected) or (hasattr(found, "equals") and found.equals(expected)):
        return None  # The caller refuses unequal lengths.
    wanted, names = list(map(str, expected)), list(map(str, found))
    if names == wanted:
        return None
    position = {name: i for i, name in enumerate(names)}
    if len(position) == len(names) and position.keys() == set(wanted):
        return [position[name] for name in wanted]
    # The 0, 1, 2, … of a table without names say nothing against another table's own names.
    numbering = list(map(str, range(len(names))))
    if numbering in (wanted, names) and position.keys().isdisjoint(wanted):
        return None
    row = next(i for i, name in enumerate(names) if name != wanted[i])
    raise ValueError(
        f"the names of the rows do not pair up one to one: row {row} is {wanted[row]!r} in {first} "
        f"but {names[row]!r} in {role}. Correct the names, or pass {role} as a plain array to pair "
        "the rows by position"
    )


def sample_names(*tables: Any) -> Array | None:
    """The names of the rows in the first table that has any, unless they merely count the rows.

    Frames that were joined by `pandas.concat` count their rows from 0 again and again.
    """
    for names in map(row_names, tables):
        if names is None:
            continue
        array = np.asarray(names) if hasattr(names, "equals") else np.fromiter(names, object)
        if not len(array) or not isinstance(array[0], int | np.integer):
            return array
        if not np.array_equal(array, _counting(array == 0)):
            return array
    return None


def _counting(restarts: Array) -> Array:
    """0, 1, 2, …, starting again wherever `restarts` is true."""
    places = np.arange(len(restarts))
    return places - np.maximum.accumulate(places * restarts)


def groups_by_name(names: Any) -> Array | None:
    """A number for each sample, which those of one name share, or None if that groups nothing.

    A sample whose name is empty or missing stands alone. One name for all samples is a title.
    """
    texts = list(map(str, names))
    absent = ("", "nan", "None", "NaT", "<NA>")
    groups = numbered([place if text in absent else text for place, text in enumerate(texts)])
    return groups if 0 < groups.max() < len(groups) - 1 else None


def numbered(names: list[Any]) -> Array:
    """Whole numbers from 0, in the order in which the names first appear."""
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    return np.array([numbers[name] for name in names])
