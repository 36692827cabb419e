"""Describe a model and how it was fitted."""

import argparse

import orim
from orim.cli.console import print_facts
from orim.core.model_file import version

EXAMPLE = "orim info model.npz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model written by orim fit")
    parser.add_argument("--json", action="store_true", help="print JSON, long lists included")


def run(arguments: argparse.Namespace) -> None:
    model = orim.load(arguments.model)
    smooth_offset = model.baseline is not None and model.baseline.offsets is not None
    facts = {
        "observation_shape": tuple(model.observation_shape),
        "solution_shape": tuple(model.solution_shape),
        "rank": model.rank,
        "type": str(model.left.dtype),
        "intercept": model.offset is not None or smooth_offset,
        "baseline": None if model.baseline is None else model.baseline.kind,
        "error_bars": model.error_bars is not None,
        "file_format": version(model),
    }
    fitted = {key: value for key, value in model.info.items() if key not in facts}
    print_facts(facts | fitted, as_json=arguments.json)
