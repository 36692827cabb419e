"""artifacts.csv: each cached file of a run, with its method and all its settings."""

import csv
import io
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from workflow.config import as_cell
from workflow.paths import SETTING, settings_in

FIRST = ("path", "kind", "method", "problem", "seed", "K", "p", "rank", "ridge", "intercept")
# A path leaves out the options that have their default values.
ORIM = {"p": 2, "ridge": 0, "intercept": False}
DEFAULTS = {"orim_2": ORIM, "orim_p": ORIM, "tsvd_estimated": {"p": 2, "ridge": 0}}
SEVERAL = object()  # Marks a config key that has several values among the uses of one file.


class Catalogue:
    """The config keys behind each cached file that the rules have named."""

    def __init__(self) -> None:
        self.keys: dict[str, dict[str, Any]] = {}

    def add(self, path: str, keys: Mapping[str, Any]) -> None:
        """Record the config keys of one use of a file.

        A file may be used many times. If a key's value differs between those uses, the key does not
        affect the file, and its cell is left empty.
        """
        known = self.keys.setdefault(str(path), {})
        for key, value in keys.items():
            known[key] = value if known.get(key, value) == value else SEVERAL

    def as_csv(self) -> str:
        rows = [
            {key: value for key, value in keys.items() if value is not SEVERAL} | spelled_in(path)
            for path, keys in sorted(self.keys.items())
        ]
        others = {column for row in rows for column in row}.difference(FIRST)
        text = io.StringIO()
        columns = [*FIRST, *sorted(others, key=lambda column: ("." in column, column))]
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows({key: as_cell(value) for key, value in row.items()} for row in rows)
        return text.getvalue()


def spelled_in(path: str) -> dict[str, Any]:
    """Read the settings from a path, cache/<problem>/<method>-<digest>/<fit>/<kind>…npz.

    A file that belongs to no method or no fit lacks those folders.
    """
    parts = PurePath(path.removesuffix(".npz")).parts
    problem, *folders, name = parts[len(parts) - parts[::-1].index("cache") :]
    row: dict[str, Any] = {"path": path, "kind": name.partition("-")[0].partition("=")[0]}
    if "-seed" in problem:
        row["problem"], seed, _ = problem.split("-")
        row["seed"] = int(seed.removeprefix("seed"))
    if folders:
        row["method"] = folders[0].rpartition("-")[0].removesuffix("_merged")
        row |= DEFAULTS.get(row["method"], {})
    # This file holds ORIM₂'s scores for many K. Their models are not kept.
    if row.get("method") == "pareto":
        row |= {"kind": "pareto", "method": "orim_2", **ORIM}
    # The file's own name may hold settings too. There, p is the norm in which errors are measured.
    row |= _settings(name, p="norm") | _settings("".join(folders[1:]), method="solver")
    return row


def _settings(text: str, **renamed: str) -> dict[str, Any]:
    spelled = dict(SETTING.findall(text))
    if not spelled.get("K", "0").isdigit():  # K is a list of training-set sizes.
        spelled["counts"] = spelled.pop("K")
    return {renamed.get(key, key): value for key, value in settings_in(spelled).items()}
