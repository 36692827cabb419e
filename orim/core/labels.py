"""The labels of tables: columns are matched by name, and the names of rows must agree.

A table is a pandas or polars data frame, an Arrow table or record batch, or an xarray `DataArray`
of two dimensions. Each is recognised by its attributes, so that none of them has to be imported.
"""

from collections.abc import Sequence
from typing import Any

from orim.core.messages import LabelWarning, warn

Labels = tuple[str, ...]


def column_labels(values: Any) -> Labels | None:
    """The names of a table's columns, or None for an array without names."""
    if _is_data_array(values):
        names = values.indexes.get(values.dims[1]) if values.ndim == 2 else None
    elif hasattr(values, "columns") and hasattr(values, "dtypes"):
        names = values.columns
    else:
        names = values.column_names if _is_arrow(values) else None
    return None if names is None else tuple(map(str, names))


def in_fitted_order(values: Any, fitted: Sequence[str] | None, name: str) -> Any:
    """Select a table's `fitted` columns, in that order. An array is returned as it is.

    The table may also be a single row with labels, such as a pandas series.
    """
    found = column_labels(values)
    is_row = (index := _index(values)) is not None and values.ndim == 1
    if is_row:
        found = tuple(map(str, index))
    order = column_order(found, fitted, name)
    if order is None:
        return values
    if _is_arrow(values):
        return values.select(order)
    by_position = values.iloc if _is_pandas(values) else values
    return by_position[order] if is_row else by_position[:, order]


def column_order(
    found: Sequence[str] | None, fitted: Sequence[str] | None, name: str
) -> list[int] | None:
    """The position of each `fitted` label among those `found`, or None to keep the order.

    If some labels differ but none has moved, the columns count as renamed, and we warn. If some
    differ and others have moved, no order is safe, and we raise an error.
    """
    if not found or not fitted or tuple(found) == tuple(fitted):
        return None
    if len(found) != len(fitted) and (_is_numbering(found) or _is_numbering(fitted)):
        return None  # Numbers for names cannot select columns. The caller will refuse the shape.
    new, old = list(found), list(fitted)
    if not set(old) <= set(new):
        new, old = ([_comparable(label) for label in labels] for labels in (found, fitted))
    if new == old:
        return None
    position, wanted = {label: i for i, label in enumerate(new)}, set(old)
    if wanted <= set(new) and sum(label in wanted for label in new) == len(wanted) == len(old):
        return [position[label] for label in old]
    if len(new) != len(old) or _is_numbering(found) or _is_numbering(fitted):
        return None
    changed = [i for i in range(len(old)) if new[i] != old[i]]
    moved = [i for i in changed if new[i] in wanted]
    i = (moved or changed)[0]
    problem = f"{name} has the column {found[i]!r} where the training data had {fitted[i]!r}"
    if moved:
        raise ValueError(
            f"{problem}, and the two sets of labels cannot be matched one to one; "
            "rename the columns, or pass an array to take them as they stand"
        )
    warn(f"{problem}; the columns are taken as they stand", LabelWarning)
    return None


def check_indexes(**named: Any) -> None:
    """Warn if tables whose rows are paired by position name those rows differently."""
    indexes = [(name, index) for name in named if (index := _index(named[name])) is not None]
    for name, index in indexes[1:]:
        first, expected = indexes[0]
        if index.equals(expected):
            continue
        for row, (old, new) in enumerate(zip(map(str, expected), map(str, index), strict=False)):
            if old != new:
                remedy = f"put the rows of {name} in the order of {first}"
                if _is_pandas(named[first]) and _is_pandas(named[name]):
                    remedy = f"use {name}.loc[{first}.index]"
                warn(
                    f"the indexes disagree: row {row} is {old!r} in {first} but {new!r} in {name}. "
                    "Rows are paired by position; if that is wrong, "
                    f"{remedy}, and if it is right, pass arrays",
                    LabelWarning,
                )
                break


def _index(values: Any) -> Any:
    """The pandas index that names the first axis, or None. Arrow and polars have no such names."""
    if _is_data_array(values):
        return values.indexes.get(values.dims[0]) if values.ndim else None
    return values.index if _is_pandas(values) else None


def _is_pandas(values: Any) -> bool:
    return hasattr(values, "iloc")


def _is_arrow(values: Any) -> bool:
    return hasattr(values, "column_names") and hasattr(values, "schema") and not _is_pandas(values)


def _is_data_array(values: Any) -> bool:
    return all(hasattr(values, name) for name in ("indexes", "dims", "ndim"))


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether these are the 0, 1, 2, … that pandas gives to columns without names."""
    return all(label == str(i) for i, label in enumerate(labels))


def _comparable(label: str) -> str:
    """Normalise a label, so that 1100, 1100.0 and 1100,0 are equal, and so are Fat and fat."""
    try:
        return f"{float(label.replace(',', '.')):.6g}"
    except ValueError:
        return " ".join(label.split()).casefold()
