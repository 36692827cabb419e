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
LONGEST_LIST = 20  # characters. A name holds 255 bytes, and a log's has all of a job's settings.
_LONG_LISTS: dict[str, list[Any]] = {}


def constrained(pattern: str) -> str:
    """With each wildcard's constraint in place. Global ones would bind other people's rules too."""
    for name, constraint in CONSTRAINTS.items():
        pattern = pattern.replace(f"{{{name}}}", f"{{{name},{constraint}}}", 1)
    return pattern


def spell(value: Any) -> str:
    """A list is 20+35+50, or named by its digest if that would be long."""
    if not isinstance(value, list | tuple):
        return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
    text = "+".join(map(spell, value))
    if len(text) <= LONGEST_LIST:
        return text
    name = f"list{digest(text)}"
    _LONG_LISTS[name] = [_value(item) for item in text.split("+")]
    return name


def values_of(text: str) -> list[Any]:
    """The list that `spell` wrote. A long one is known only where the rules were read."""
    return _LONG_LISTS.get(text) or [_value(item) for item in text.split("+")]


def settings_in(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """A job's settings. `options` is spread among them; `fit`, those of its model, is nested."""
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
