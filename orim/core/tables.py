"""Recognise labelled data by its attributes, so that no package has to be imported for it.

A table is a pandas or polars data frame, an Arrow table or record batch, or an xarray `DataArray`
of two dimensions.
"""

from typing import Any


def is_pandas(values: Any) -> bool:
    return hasattr(values, "iloc")


def is_arrow(values: Any) -> bool:
    return hasattr(values, "column_names") and hasattr(values, "schema") and not is_pandas(values)


def is_data_array(values: Any) -> bool:
    return all(hasattr(values, name) for name in ("indexes", "dims", "ndim"))


def index_columns(table: Any) -> list[str]:
    """The columns in which an Arrow table keeps the index of the frame that it was made from."""
    return [entry for entry in _index_entries(table) if entry in table.column_names]


def without_index(values: Any) -> Any:
    """An Arrow table without its `index_columns`. Anything else is returned as it is."""
    if not is_arrow(values) or not (index := index_columns(values)):
        return values
    return values.select([i for i, name in enumerate(values.column_names) if name not in index])


def row_names(values: Any) -> Any:
    """The names along the first axis, as a pandas index or a list, or None if there are none."""
    if is_data_array(values):
        return values.indexes.get(values.dims[0]) if values.ndim else None
    if not is_arrow(values):
        return values.index if is_pandas(values) else None
    if levels := [values[name].to_pylist() for name in index_columns(values)]:
        return levels[0] if len(levels) == 1 else list(zip(*levels, strict=True))
    # An index that is a range takes no column. It is out of date if rows were dropped since.
    for entry in _index_entries(values):
        if isinstance(entry, dict):
            names = range(entry["start"], entry["stop"], entry["step"])
            return list(names) if len(names) == len(values) else None
    return None


def _index_entries(table: Any) -> list[Any]:
    metadata = getattr(table.schema, "pandas_metadata", None) or {}
    return metadata.get("index_columns", [])
