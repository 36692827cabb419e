"""What the command prints: results on stdout, everything else on stderr."""

import codecs
import io
import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from orim.core.messages import OrimWarning

_PROGRESS_SECONDS = 2.0
_PLAIN_SPELLINGS = {"×": "x", "…": "...", "–": "-", "−": "-", "±": "+/-", "≈": "~", "’": "'"}
_warned: list[str] = []  # the warnings that this command has printed


def tolerate_any_encoding() -> None:
    """Spell out what the console cannot show, as on Windows when the output is redirected.

    Our own symbols have plain spellings. Other characters, as in users' names, become escapes.
    """

    def respell(error: Any) -> tuple[str, int]:
        text = "".join(_PLAIN_SPELLINGS.get(x, x) for x in error.object[error.start : error.end])
        return text.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("orim.respell", respell)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="orim.respell")


def say(message: str) -> None:
    """Print one line on stderr."""
    print(" ".join(message.split("\n")).strip(), file=sys.stderr, flush=True)


@contextmanager
def printing_warnings() -> Iterator[None]:
    """Print each warning as one line, and only once."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in _warned:
            _warned.append(str(message))
            say(f"orim: warning: {message}")

    _warned.clear()
    with warnings.catch_warnings(action="always", category=OrimWarning):
        warnings.showwarning = show
        yield


def say_what_is_new(summary: str) -> None:
    """Print a model's summary, without the warnings in it that were printed already."""
    for warning in _warned:
        summary = summary.replace(warning, "")
    if summary:
        say(summary)


def progress_printer() -> Callable[[str], None]:
    """Return a callback that prints at most one line every two seconds, and none for short work."""
    started = last = time.monotonic()

    def progress(message: str) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= _PROGRESS_SECONDS:
            last = now
            say(f"[{now - started:.0f} s] {message}")

    return progress


def print_facts(facts: Mapping[str, object], *, as_json: bool) -> None:
    """Print facts as JSON, or as aligned lines without the long lists."""
    if as_json:
        # JSON has no NaN, so null is written instead. The spread of a single sample is NaN, for
        # example.
        strict = json.loads(json.dumps(facts), parse_constant=lambda _: None)
        _print_result(json.dumps(strict, indent=2))
        return
    lines = _flatten(facts)
    width = max(map(len, lines))
    _print_result("\n".join(f"{label:<{width}}  {text}" for label, text in lines.items()))


def _print_result(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python would try the closed pipe or full disk again on exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        error.filename = "standard output"
        raise


def _flatten(facts: Mapping[str, object], prefix: str = "") -> dict[str, str]:
    """Turn nested facts into a text for each label, leaving out the lists."""
    lines: dict[str, str] = {}
    for key, value in facts.items():
        label = prefix + (key if prefix.endswith("target: ") else key.replace("_", " "))
        if isinstance(value, Mapping):
            lines |= _flatten(value, f"{label}: ")
        elif isinstance(value, bool):
            lines[label] = "yes" if value else "no"
        elif isinstance(value, float):
            lines[label] = f"{value:.6g}"
        elif isinstance(value, tuple):
            lines[label] = " x ".join(map(str, value)) or "scalar"
        elif not isinstance(value, list):
            lines[label] = "none" if value is None else str(value)
    return lines
