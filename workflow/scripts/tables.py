"""The run's CSV files, in which a user's text stays text when a spreadsheet opens them."""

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


def _with_text(frame: Any, change: Any) -> Any:
    def changed(cell: Any) -> Any:
        return change(cell) if isinstance(cell, str) else cell

    frame = frame.rename(columns=changed)
    texts = [name for name in frame if frame[name].dtype.kind == "O"]
    return frame.assign(**{name: frame[name].map(changed).astype(object) for name in texts})
