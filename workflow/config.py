"""Load the config, and turn whatever is wrong with it into a short message."""

import difflib
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import reduce
from pathlib import Path
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from workflow.config_files import (
    ConfigError,
    range_hint,
    read_yaml,
    refuse,
    refuse_oversized,
    slips,
)
from workflow.paths import parsed
from workflow.schema import Config, Section, Sweep


@contextmanager
def stop_on_config_error() -> Iterator[None]:
    """Turn a ConfigError into a short message and exit status 2."""
    try:
        yield
    except ConfigError as error:
        print(f"Config error:\n{error}", file=sys.stderr, flush=True)
        os._exit(2)  # Snakemake would add a traceback to any exception


def load_config(
    defaults: Path,
    overrides: Mapping[str, Any],
    overlays: Iterable[Path] = (),
    typed: Iterable[str] | None = (),
) -> Config:
    """Lay `overrides` over the file `defaults`, and return the validated config.

    `overrides` is what Snakemake merged from the files `overlays` and from the entries `typed`
    after --config. It accepts duplicate keys and misread numbers, so we check those again. They may
    belong to a parent workflow, so we report only the mistakes that reach our own keys.

    Snakemake's `configfile:` cannot give the defaults, because it is skipped in a module.
    """
    refuse_oversized(overrides, "the config")
    found = [slip for overlay in overlays for slip in slips(Path(overlay))]
    refuse(found, overrides)
    for key, _, text in (entry.partition("=") for entry in typed or ()):
        if key == "name" and overrides.get(key) == parsed(text):  # 1.10 has become 1.1 by now
            overrides = {**overrides, key: text}
    config = checked(_completed(merged(read_yaml(defaults), overrides)))
    refuse(found + slips(defaults), config.model_dump(), only_text=True)
    return config


def _completed(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings, with the first value of each swept key if they are not valid without them."""
    with suppress(ConfigError):
        checked(settings)
        return settings
    with suppress(ValidationError, ConfigError):
        over = Sweep.model_validate(settings.get("sweep")).over
        completed = merged(settings, nested({key: values[0] for key, values in over.items()}))
        checked(completed)
        return completed
    return settings


def checked(settings: Mapping[str, Any]) -> Config:
    """Validate the settings, and raise a ConfigError with a line for each mistake."""
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        raise ConfigError("\n".join(map(_explain, error.errors()))) from None


def merged(base: Any, overlay: Any) -> Any:
    """Lay `overlay` over `base`. Mappings merge key by key, and any other value replaces."""
    if not (isinstance(base, Mapping) and isinstance(overlay, Mapping)):
        return overlay
    return {**base, **{key: merged(base.get(key), value) for key, value in overlay.items()}}


def dotted(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested settings by their dotted keys, such as signals.blur.width."""
    found: dict[str, Any] = {}
    for key, value in settings.items():
        nested = isinstance(value, Mapping)
        found |= dotted(value, f"{prefix}{key}.") if nested else {f"{prefix}{key}": value}
    return found


def nested(keys: Mapping[str, Any]) -> dict[str, Any]:
    """Undo `dotted`."""
    found: dict[str, Any] = {}
    for key, value in keys.items():
        overlay = reduce(lambda inner, name: {name: inner}, reversed(key.split(".")), value)
        found = merged(found, overlay)
    return found


def as_cell(value: Any) -> Any:
    """A setting for a table, in the shortest form that the config takes: [2.0, 2.0] is 2."""
    if isinstance(value, Mapping):
        given = {key: each for key, each in value.items() if each is not None}
        return "{" + ", ".join(f"{key}: {as_cell(each)}" for key, each in given.items()) + "}"
    if isinstance(value, list | tuple):
        cells = [as_cell(each) for each in value]
        if cells and cells.count(cells[0]) == len(cells):
            return cells[0]
        return "[" + ", ".join("null" if cell is None else str(cell) for cell in cells) + "]"
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e15
    return int(value) if is_whole else value


def _explain(error: ErrorDetails) -> str:
    key = ".".join(part for part in error["loc"] if isinstance(part, str))
    if error["type"] == "extra_forbidden":
        return f"{key}: unknown key{suggestion(key)}"
    if error["type"] == "missing":
        return f"{key}: missing"
    if error["type"] == "model_type":
        return f"{key}: should hold keys, got {error['input']!r}; `experiments` switches parts off"
    message = error["msg"].removeprefix("Value error, ").removeprefix("Input ")
    if key in SECTIONS and error["type"] == "value_error":
        return message  # This check spans several keys, and its message names them.
    hint = range_hint(error["input"]) if error["type"].endswith("_parsing") else ""
    return f"{key}: {message}, got {error['input']!r:.200}{hint}"


def suggestion(key: str) -> str:
    """A "did you mean" hint: a similar key in the same section, or the same name in another."""
    section, _, name = key.rpartition(".")
    known = [known.rpartition(".") for known in all_keys()]
    siblings = {
        leaf.lower(): dot.join([parent, leaf]) for parent, dot, leaf in known if parent == section
    }
    close = [siblings[leaf] for leaf in difflib.get_close_matches(name.lower(), siblings, 1)]
    close = close or ["".join(parts) for parts in known if parts[2] == name][:3]
    return f"; did you mean {' or '.join(close)}?" if close else ""


def nearest(name: str, names: Iterable[str]) -> str:
    """The end of a sentence, with a "did you mean" hint if one of the names is similar."""
    close = difflib.get_close_matches(name, list(names), 1)
    return f"; did you mean {close[0]}?" if close else "."


def all_keys(section: type[Section] = Config, prefix: str = "") -> list[str]:
    """Every dotted key, sections included."""
    keys = []
    for name, field in section.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Section):
                keys += all_keys(kind, f"{prefix}{name}.")
    return keys


SECTIONS = {key.rpartition(".")[0] for key in all_keys()}
