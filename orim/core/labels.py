"""The labels of a table's columns, by which new data is matched to the training data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orim.core.dimensions import in_fitted_dimensions
from orim.core.tables import (
    index_columns,
    is_arrow,
    is_data_array,
    is_pandas,
    row_names,
    without_index,
)

Labels = tuple[str, ...]


def column_labels(values: Any) -> Labels | None:
    """The names of a table's columns, or None for an array without names."""
    if is_data_array(values):
        names = values.indexes.get(values.dims[1]) if values.ndim == 2 else None
    elif hasattr(values, "columns") and hasattr(values, "dtypes"):
        names = values.columns
    else:
        names = without_index(values).column_names if is_arrow(values) else None
    return None if names is None else tuple(map(str, names))


def as_fitted(values: Any, info: Mapping[str, Any], role: str) -> Any:
    """Arrange labelled data as the training data was. A plain array is returned as it is.

    `info` is a model's, and `role` is "observations" or "solutions". The data may also be a single
    row with labels, such as a pandas series.
    """
    values = in_fitted_dimensions(values, info.get(f"{role}_dimensions"), role)
    found = column_labels(values)
    is_row = getattr(values, "ndim", 2) == 1 and row_names(values) is not None
    if is_row:
        found = tuple(map(str, row_names(values)))
    order = column_order(found, info.get(f"{role}_labels"), role)
    if order is None:
        return values
    if is_arrow(values):
        is_index = np.isin(values.column_names, index_columns(values))
        chosen = np.append(np.flatnonzero(~is_index)[order], np.flatnonzero(is_index))
        return values.select(chosen.tolist())
    by_position = values.iloc if is_pandas(values) else values
    return by_position[order] if is_row else by_position[:, order]


def column_order(
    found: Sequence[str] | None, fitted: Sequence[str] | None, name: str
) -> list[int] | None:
    """The position of each `fitted` label among those `found`, or None to keep the order.

    Columns that were renamed may also have been swapped, so they raise a ValueError.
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
    i = next(i for i, label in enumerate(new) if label != old[i])
    raise ValueError(
        f"{name} has the column {found[i]!r} where the training data had {fitted[i]!r}, so the "
        "labels cannot be matched one to one; rename the columns, or pass a plain array to take "
        "them as they stand"
    )


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether these are the 0, 1, 2, … that pandas gives to columns without names."""
    return all(label == str(i) for i, label in enumerate(labels))


def _comparable(label: str) -> str:
    """Normalise a label, so that 1100, 1100.0 and 1100,0 are equal, and so are Fat and fat."""
    try:
        return f"{float(label.replace(',', '.')):.6g}"
    except ValueError:
        return " ".join(label.split()).casefold()
