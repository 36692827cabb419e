"""What the command prints: results on stdout, everything else on stderr."""

import json
import os
import sys
import time
from collections.abc import Callable, Mapping

_PROGRESS_SECONDS = 2.0


def say(message: str) -> None:
    """Print one line on stderr."""
    print(" ".join(message.split("\n")).strip(), file=sys.stderr, flush=True)


def progress_printer() -> Callable[[str], None]:
    """A callback that prints at most a line every two seconds, so short work prints none."""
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
        # JSON has no NaN, which is what the spread of one sample is.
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
    lines: dict[str, str] = {}
    for key, value in facts.items():
        label = prefix + key.replace("_", " ")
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
