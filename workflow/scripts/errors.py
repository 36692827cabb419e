"""The one kind of file that holds errors: a list of entries, one for each model and norm.

An entry is a dict. Its `table` has a row for each rank, with statistics of the errors, and its
`columns` hold the settings that all those rows share. validate/errors.py describes the rest.
"""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from orim.core.checks import Array
from orim.learn.evaluation import statistics

Errors = dict[str, Any]
Paths = str | Sequence[str]


def columns(split: str, errors: Iterable[Array]) -> dict[str, list[float]]:
    """Columns of statistics named after `split`, with a row for each array of sample errors."""
    rows = [statistics(each) for each in errors]
    return {f"{split}_{key}": [row[key] for row in rows] for key in rows[0]}


def packed(entries: list[Errors]) -> dict[str, Any]:
    """The members of the file: each array, and all else as JSON."""
    arrays: dict[str, Array] = {}
    others = []
    for i, entry in enumerate(entries):
        arrays |= {f"{i}/{key}": x for key, x in entry.items() if isinstance(x, np.ndarray)}
        others.append({key: x for key, x in entry.items() if not isinstance(x, np.ndarray)})
    return arrays | {
        "entries": json.dumps(others, default=lambda x: np.asarray(x).tolist()).encode()
    }


def read_errors(
    paths: Paths, method: str | None = None, *, only: Sequence[str] | None = None
) -> list[Errors]:
    """The entries of these files in order, or those of one method, with `only` some arrays."""
    found = []
    for path in [paths] if isinstance(paths, str) else paths:
        with np.load(path) as archive:
            entries = json.loads(archive["entries"].item())
            for member in archive.files:
                place, _, key = member.partition("/")
                if key and (only is None or key in only):
                    entries[int(place)][key] = archive[member]
        found += [entry for entry in entries if method in (None, entry["method"])]
    return found


def by_method(paths: Paths) -> dict[str, Errors]:
    """The entries of files that have one for each method."""
    return {entry["method"]: entry for entry in read_errors(paths)}


def error_table(paths: Paths) -> Any:
    """A data frame with a row for each entry and rank."""
    import pandas as pd  # slow to load, and no validation job needs it

    rows = [
        {
            "method": entry["method"],
            "K": entry["K"],
            "p": entry["norm"],
            "error_norm": entry["norm"],
        }
        | entry["columns"]
        | dict(zip(entry["table"], values, strict=True))
        for entry in read_errors(paths, only=())
        for values in zip(*entry["table"].values(), strict=True)
    ]
    return pd.DataFrame(rows)


def means_by_count(paths: Paths) -> Any:
    """The mean validation errors of whole models, as a series by the number of training pairs."""
    return error_table(paths).set_index("K")["validation_mean"]
