"""How settings are spelled in the cache's paths, as in K=10000_p=1.2_rank=100_method=joint.

Commas cannot separate them: Snakemake splits a cluster job's wildcards at every comma.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from workflow.digests import digest

CACHE = "results/cache"
LISTS = ("norms", "ranks", "counts", "ridges")
SETTING = re.compile(r"([A-Za-z]+)=(.+?)(?=_[A-Za-z]+=|$)")
FOLDERS = ("problem", "matrix", "trained")  # wildcards that say where a file is, not how it is made
CONSTRAINTS = {
    "problem": r"\w+-seed\d+-\w+",
    "trained": r"\w+-\w+",
    "fit": r"[^/]+",
    "K": r"\d+",
    "p": r"[\d.]+",
    "rank": r"\d+",
    "options": r"(_[a-z]+=[^/]+)?",
}
# A list that takes more characters than this is replaced by its digest. A file name holds only 255
# bytes, and the name of a log includes all of a job's settings.
LONGEST_LIST = 20
_LONG_LISTS: dict[str, list[Any]] = {}


def constrained(pattern: str) -> str:
    """Write each wildcard's constraint into the pattern.

    Global `wildcard_constraints` would also apply to the rules that other people add.
    """
    for name, constraint in CONSTRAINTS.items():
        pattern = pattern.replace(f"{{{name}}}", f"{{{name},{constraint}}}", 1)
    return pattern


def spell(value: Any) -> str:
    """Write a value for a path. A list becomes 20+35+50, or a digest if that would be too long."""
    if not isinstance(value, list | tuple):
        return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    text = "+".join(map(spell, value))
    if len(text) <= LONGEST_LIST:
        return text
    name = f"list{digest(text)}"
    _LONG_LISTS[name] = [_value(item) for item in text.split("+")]
    return name


def values_of(text: str) -> list[Any]:
    """Read back a list that `spell` wrote.

    A list that was replaced by its digest is known only in the process that parsed the rules.
    """
    return _LONG_LISTS.get(text) or [_value(item) for item in text.split("+")]


def settings_in(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """Parse a job's wildcards into its settings.

    The settings in the wildcard `options` join the others. Those in `fit` belong to the model that
    the job reads, and are nested under that key.
    """
    settings: dict[str, Any] = {}
    for key, text in wildcards.items():
        if key in ("options", "fit"):
            inner = settings_in(dict(SETTING.findall(text)))
            settings |= inner if key == "options" else {key: inner}
        elif key in LISTS:
            settings[key] = values_of(text)
        elif key not in FOLDERS:
            settings[key] = _value(text)
    return settings


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
