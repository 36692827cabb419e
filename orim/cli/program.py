"""Choosing a subcommand, and turning its outcome into one line and an exit status."""

import argparse
import re
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

import orim
from orim.cli import apply, evaluate, export, fit, info, show
from orim.cli.console import printing_warnings, say, tolerate_any_encoding


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Before Python 3.14, argparse takes values such as -1e30 and -999,0 for unknown flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        say(f"orim: error: {message} (see {self.prog} --help)")
        raise SystemExit(2)


def build_parser() -> argparse.ArgumentParser:
    """Build the parser of the whole command.

    Each subcommand is a module with a docstring, an EXAMPLE, `add_arguments` and `run`.
    """
    parser = _Parser(
        prog="orim",
        description="Learn a low-rank inverse from calibration pairs, and reconstruct with it.",
        epilog="Start with: orim fit OBSERVATIONS SOLUTIONS -o model.npz",
    )
    parser.add_argument("--version", action="version", version=f"orim {orim.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in show, fit, apply, evaluate, export, info:
        command = commands.add_parser(
            module.__name__.rpartition(".")[2],
            help=module.__doc__,
            description=module.__doc__,
            epilog=f"example: {module.EXAMPLE}",
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command. The status is 0, 1 for a failure, 2 for bad usage or 130 if interrupted."""
    tolerate_any_encoding()
    try:
        arguments = build_parser().parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with printing_warnings(), _termination_as_interrupt():
            arguments.run(arguments)
    except KeyboardInterrupt:
        say("orim: interrupted")
        return 130
    except BrokenPipeError:  # as in `orim info | head -1`
        pass
    except MemoryError as error:
        say(f"orim: error: out of memory. {error}")
    except OSError as error:
        say(f"orim: error: {f'{error.filename}: {error.strerror}' if error.filename else error}")
    except ValueError as error:
        say(f"orim: error: {error}")
    else:
        return 0
    return 1


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Treat a scheduler's SIGTERM like Ctrl-C, so that partly written files are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)
