"""How settings are spelled in the cache's paths, as in K=10000_p=1.2_rank=100_method=joint.

Commas cannot separate them: Snakemake splits a cluster job's wildcards at every comma.
"""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

CACHE = "results/cache"
LISTS = ("norms", "ranks")
SETTING = re.compile(r"([A-Za-z]+)=(.+?)(?=_[A-Za-z]+=|$)")
FOLDERS = ("problem", "matrix", "trained")  # wildcards that say where a file is, not how it is made


def spell(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "+".join(map(spell, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def settings_in(wildcards: Mapping[str, str]) -> dict[str, Any]:
    """A job's settings. `options` is spread among them; `fit`, those of its model, is nested."""
    settings: dict[str, Any] = {}
    for key, text in wildcards.items():
        if key in ("options", "fit"):
            inner = settings_in(dict(SETTING.findall(text)))
            settings |= inner if key == "options" else {key: inner}
        elif key in LISTS:
            settings[key] = [_value(item) for item in text.split("+")]
        elif key not in FOLDERS:
            settings[key] = _value(text)
    return settings


def _value(text: str) -> Any:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)
