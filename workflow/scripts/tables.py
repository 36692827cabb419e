"""The run's tables, in which a user's text stays text in a spreadsheet and in Markdown."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from orim.core.cells import guard, unguard


def write(path: Path, frame: Any) -> None:
    """Write a data frame, with an apostrophe before any text that looks like a formula."""
    _with_text(frame, guard).to_csv(path, index=False)


def read(path: str, **options: Any) -> Any:
    """Read such a file. Only an empty cell is missing, and `options` go to `pandas.read_csv`."""
    import pandas as pd  # slow to load, and no training job needs it

    options = {"keep_default_na": False, "na_values": [""], **options}
    return _with_text(pd.read_csv(path, **options), unguard)


def file_names(values: Any) -> Any:
    """A column's values with each path cut to its file's name, unless two would then be alike."""
    names = values.map(lambda value: Path(value).name if isinstance(value, str) else value)
    is_paths = not any(x.startswith("{") for x in values if isinstance(x, str))
    return names if is_paths and names.nunique() == values.nunique() else values


def as_markdown(text: str) -> str:
    """Text on one line, in which nothing is markup."""
    return re.sub(r"[\\`*_<>\[\]|$&]", r"\\\g<0>", " ".join(text.split()))


def markdown_table(rows: Iterable[Iterable[str]]) -> str:
    """A table whose first row is its header."""
    header, *body = map(list, rows)
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, ["---"] * len(header), *body])


def _with_text(frame: Any, change: Any) -> Any:
    def changed(cell: Any) -> Any:
        return change(cell) if isinstance(cell, str) else cell

    frame = frame.rename(columns=changed)
    texts = [name for name in frame if frame[name].dtype.kind == "O"]
    return frame.assign(**{name: frame[name].map(changed).astype(object) for name in texts})
