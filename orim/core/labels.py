"""The labels of data frames: columns are matched by name, and rows must agree.

A frame is recognised by its attributes, so that neither pandas nor polars is imported.
"""

from collections.abc import Sequence
from typing import Any

from orim.core.messages import LabelWarning, warn

Labels = tuple[str, ...]


def column_labels(values: Any) -> Labels | None:
    """The names of a frame's columns. An array has none."""
    is_frame = hasattr(values, "columns") and hasattr(values, "dtypes")
    return tuple(map(str, values.columns)) if is_frame else None


def in_fitted_order(values: Any, fitted: Sequence[str] | None, name: str) -> Any:
    """A frame, or one row of it, with the `fitted` columns in their order. Arrays pass as is."""
    found = column_labels(values)
    is_row = found is None and hasattr(values, "iloc")
    if is_row:
        found = tuple(map(str, values.index))
    order = column_order(found, fitted, name)
    if order is None:
        return values
    return values.iloc[order] if is_row else getattr(values, "iloc", values)[:, order]


def column_order(
    found: Sequence[str] | None, fitted: Sequence[str] | None, name: str
) -> list[int] | None:
    """Where each `fitted` label is among those `found`; None to take the values as they stand.

    Columns that were only renamed get a warning. If others have moved too, that is an error.
    """
    if not found or not fitted or tuple(found) == tuple(fitted):
        return None
    if len(found) != len(fitted) and (_is_numbering(found) or _is_numbering(fitted)):
        return None  # positions pick nothing out; the caller refuses the shape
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
    """Warn if frames whose rows are paired by position name those rows differently."""
    indexes = [(name, values.index) for name, values in named.items() if hasattr(values, "iloc")]
    for name, index in indexes[1:]:
        first, expected = indexes[0]
        if index.equals(expected):
            continue
        for row, (old, new) in enumerate(zip(map(str, expected), map(str, index), strict=False)):
            if old != new:
                warn(
                    f"the indexes disagree: row {row} is {old!r} in {first} but {new!r} in {name}. "
                    "Rows are paired by position; if that is wrong, use "
                    f"{name}.loc[{first}.index], and if it is right, pass arrays",
                    LabelWarning,
                )
                break


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether these are the 0, 1, 2, … that pandas gives to columns without names."""
    return all(label == str(i) for i, label in enumerate(labels))


def _comparable(label: str) -> str:
    """One spelling for 1100, 1100.0 and 1100,0, and for Fat and fat."""
    try:
        return f"{float(label.replace(',', '.')):.6g}"
    except ValueError:
        return " ".join(label.split()).casefold()
