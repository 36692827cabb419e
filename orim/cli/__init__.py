"""The `orim` command."""

from orim.cli.program import main

__all__ = ["main"]
