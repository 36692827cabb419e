"""Learn a model from observations and their known solutions."""

import argparse
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import orim
from orim.cli.console import progress_printer, say, say_what_is_new
from orim.cli.inputs import announce, default_batch_size, groups_of, open_pair, reading_info
from orim.cli.options import (
    FILE_KINDS,
    add_batch_size,
    add_layout,
    add_norm,
    add_overwrite,
    checked_number,
    layout_of,
    whole,
)
from orim.cli.takes import is_sound, read_takes
from orim.core.baseline import NAMED
from orim.files.gaps import checked, for_kept_samples
from orim.files.layout import ROLES
from orim.files.limits import format_bytes, memory_limit
from orim.files.outputs import check_output
from orim.files.partners import line_up
from orim.files.reading import open_samples
from orim.files.replacing import refuse_to_replace
from orim.files.samples import SampleReader
from orim.files.sources import FORMATS
from orim.learn.fit import METHODS

EXAMPLE = "orim fit spectra.csv concentrations.csv -o model.npz"
# The options that --auto and --recording decide themselves or cannot use. They also refuse any --p
# other than 2. Without either flag, any of these options selects a fit by hand.
MANUAL = (
    *("rank", "ridge", "intercept", "huber", "baseline"),
    *("weights", "method", "folds", "seed", "batch_size"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "orim fit OBSERVATIONS SOLUTIONS -o MODEL [options]"
    parser.add_argument("observations", metavar="OBSERVATIONS", help=f"measurements: {FILE_KINDS}")
    parser.add_argument("solutions", metavar="SOLUTIONS", help="what each should reconstruct to")
    parser.add_argument("-o", "--output", required=True, metavar="MODEL", help="the .npz to write")
    common = parser.add_argument_group("common options")
    add = common.add_argument
    add(
        "--recording",
        action="store_true",
        help="take the rows as instants of one recording, and learn a filter between its channels; "
        "two folders hold several takes, and WAV files need no flag",
    )
    add(
        "--lags",
        type=_lags,
        metavar="FIRST,LAST",
        help="bound the filter's lags: -63,0 gives a causal filter of at most 64 taps",
    )
    add(
        "--groups",
        metavar="FILE",
        help="a file that names each sample's specimen or batch; those are held out together",
    )
    add(
        "--ordered",
        action=argparse.BooleanOptionalAction,
        help="whether the rows are in time order, so that the error must be measured by "
        "predicting later rows from earlier ones (default: look for signs of it)",
    )
    add_layout(parser, (*ROLES, "weights", "baseline", "groups"), common)
    group = parser.add_argument_group(
        "choosing the model by hand",
        "By default the whole model is chosen from the pairs, and has error bars. With --rank cv, "
        "or with any choice by hand, cross-validation chooses rank and ridge. With --rank R it is "
        "the plain low-rank inverse, without a ridge, an intercept or error bars.",
    )
    add = group.add_argument
    add("--auto", action="store_true", help="as by default, but never stream a large file")
    add(
        "--rank",
        type=lambda text: text if text == "cv" else whole(0)(text),
        metavar="R",
        help="the rank, or cv to choose it by cross-validation; 0 needs a baseline",
    )
    add(
        "--ridge",
        type=checked_number(float, lambda ridge: ridge >= 0, "a number from 0 up"),
        metavar="X",
        help="the ridge penalty",
    )
    add("--intercept", action=argparse.BooleanOptionalAction, help="whether to fit an offset")
    add("--error-bars", action="store_true", help="with --rank: get error bars from held-out folds")
    measure = group.add_mutually_exclusive_group()
    add_norm(measure)
    measure.add_argument(
        "--huber",
        type=checked_number(float, lambda delta: delta > 0, "a positive number"),
        metavar="DELTA",
        help="use the Huber measure, which is linear in errors past DELTA",
    )
    add(
        "--baseline",
        metavar="KIND",
        help="learn a correction to a baseline: identity, filter (shift-invariant, learned from "
        "the pairs), local (a learned filter that varies across the sample), or a file with a "
        "matrix that has a row for each solution value",
    )
    add("--weights", metavar="FILE", help="a file with one weight for each sample")
    add("--method", choices=METHODS, help="the solver")
    add("--folds", type=whole(2), metavar="N", help="the number of cross-validation folds")
    add("--seed", type=whole(0), metavar="N", help="the seed that deals samples into folds")
    add_batch_size(group)
    add_overwrite(parser)


def _lags(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(-?\d+) *[,:] *(-?\d+)", text)):
        raise argparse.ArgumentTypeError(f"expected two whole numbers, as in -63,0, got {text!r}")
    return int(found[1]), int(found[2])


def run(arguments: argparse.Namespace) -> None:
    arguments.recording |= not _manual(arguments) and is_sound(arguments.observations)
    _check_flags(arguments)
    by_hand = bool(_manual(arguments))
    if arguments.rank == "cv":
        arguments.rank = None
    inputs = [arguments.observations, arguments.solutions, arguments.weights, arguments.groups]
    if arguments.baseline not in (None, *NAMED):
        if not Path(arguments.baseline).suffix:
            raise ValueError(
                f"--baseline is {', '.join(NAMED)} or a file, not {arguments.baseline!r}"
            )
        inputs.append(arguments.baseline)
    check_output(arguments.output, filter(None, inputs))
    if FORMATS.get(Path(arguments.output).suffix.lower(), "npz") != "npz":
        raise ValueError(f"cannot write {arguments.output}: a model is a .npz file")
    if not arguments.overwrite:
        refuse_to_replace([Path(arguments.output)])

    if arguments.recording:
        model = _fit_recording(arguments)
        model.save(arguments.output)
        say_what_is_new(model.info["summary"])
        say(f"wrote {arguments.output}: a filter for recordings of any length, with error bars")
        return
    with open_pair(arguments) as (observations, solutions):
        if not arguments.auto and (batch_size := _batch_size(arguments, observations, solutions)):
            model = _fit_streamed(arguments, observations, solutions, batch_size)
        elif by_hand:
            model = _fit_in_memory(arguments, observations, solutions)
        else:
            model = _fit_auto(arguments, observations, solutions)
    read = reading_info(arguments, observations, solutions)
    replace(model, info=model.info | read).save(arguments.output)
    for pair in model.info.get("dominant_pairs", ()):
        say(f"pair {pair} is {_place(pair, observations)}")
    say_what_is_new(model.info.get("summary", ""))
    bars = "" if model.error_bars is None else ", with error bars"
    say(f"wrote {arguments.output}: rank {model.rank}{bars}")


def _fit_recording(arguments: argparse.Namespace) -> orim.Model:
    takes = read_takes(arguments)
    groups: Any = takes.groups
    model = orim.fit_filter(
        takes.observations, takes.solutions, 0, groups, progress_printer(), lags=arguments.lags
    )
    info = model.info | takes.info
    if rate := info.get("sampling_rate"):
        in_hertz = "{:,g} to {:,g} Hz".format(*(float(f"{rate * x:.2g}") for x in info["band"]))
        info["summary"] = re.sub(r"\S+ to \S+ cycles per instant", in_hertz, info["summary"])
    return replace(model, info=info)


def _place(sample: int, reader: SampleReader) -> str:
    """Say where a sample stands in its file."""
    row = f"sample {sample + 1}" if reader.lines is None else f"row {reader.lines[sample]}"
    return f"{row} of {reader.source}" + (f", {reader.names[sample]!r}" if reader.names else "")


def _manual(arguments: argparse.Namespace) -> list[str]:
    """Return the flags by which the user made a choice by hand."""
    return _given(arguments, *MANUAL) + ([] if arguments.p == 2 else ["--p"])


def _check_flags(arguments: argparse.Namespace) -> None:
    """Refuse, before any file is read, a flag that would have no effect."""
    if arguments.lags and not arguments.recording:
        raise ValueError("--lags bounds the filter of a recording; add --recording")
    if arguments.auto or arguments.recording:
        flag = "--recording" if arguments.recording else "--auto"
        manual = _manual(arguments)
        manual += _given(arguments, "ordered") if arguments.recording else []
        if manual:
            raise ValueError(
                f"{flag} makes every choice itself, and cannot use {' or '.join(manual)}; "
                "leave out one or the other"
            )
    idle = " and ".join(_given(arguments, "folds", "seed", "groups", "ordered"))
    if idle and not _has_folds(arguments):
        raise ValueError(
            f"{idle} would have no effect, because a fit with --rank holds no pairs out; "
            "add --error-bars, or leave out --rank"
        )


def _has_folds(arguments: argparse.Namespace) -> bool:
    """Return whether the fit holds pairs out for cross-validation."""
    return arguments.rank in (None, "cv") or arguments.error_bars


def _given(arguments: argparse.Namespace, *names: str) -> list[str]:
    """Return the flags of those of the named options that the user set."""
    values = {name.replace("_", "-"): getattr(arguments, name) for name in names}
    return [
        f"--no-{name}" if value is False else f"--{name}"
        for name, value in values.items()
        if value is not None
    ]


def _fit_auto(
    arguments: argparse.Namespace, observations: SampleReader, solutions: SampleReader
) -> orim.Model:
    size = _stored_size(observations, solutions)
    if size > memory_limit() / 2:
        raise ValueError(
            f"the data take {format_bytes(size)}, past half of the memory, and the automatic fit "
            "needs them all at once; use fewer pairs, or --batch-size for a streamed fit"
        )
    groups = groups_of(arguments, observations)
    pair = observations.read_all().values, solutions.read_all().values
    return orim.fit_auto(*pair, groups, progress=progress_printer(), ordered=arguments.ordered)


def _fit_streamed(
    arguments: argparse.Namespace, observations: SampleReader, solutions: SampleReader, size: int
) -> orim.Model:
    say(f"streaming in batches of {size:,}")
    return orim.fit_batches(
        zip(observations.batches(size), solutions.batches(size), strict=True),
        arguments.rank,
        ridge=arguments.ridge,
        intercept=arguments.intercept,
        groups=groups_of(arguments, observations) if _has_folds(arguments) else None,
        ordered=arguments.ordered,
        progress=progress_printer(),
    )


def _stored_size(*readers: SampleReader) -> int:
    return sum(math.prod(reader.shape) * reader.dtype.itemsize for reader in readers)


def _batch_size(
    arguments: argparse.Namespace, observations: SampleReader, solutions: SampleReader
) -> int | None:
    """Return the batch size if the fit is to be streamed, and None if it is done in memory."""
    in_memory_only = {
        "--p": arguments.p != 2,
        "--method": arguments.method not in (None, "auto", "closed_form"),
        "--error-bars": arguments.error_bars and arguments.rank is not None,
    }
    flags = [flag for flag, given in in_memory_only.items() if given]
    flags += _given(arguments, "huber", "baseline", "weights", "folds", "seed")
    obstacles = " and ".join(flags)
    count, m, n = (
        observations.shape[0],
        *(math.prod(x.shape[1:]) for x in (observations, solutions)),
    )
    size = 8 * count * (m + n)
    if arguments.rank == 0 and arguments.baseline in ("filter", "local"):
        # A fit of only a filter converts the data to float64 a tile at a time, so they keep their
        # stored size.
        size = _stored_size(observations, solutions)
    if obstacles and arguments.batch_size:
        raise ValueError(f"a streamed fit (--batch-size) cannot use {obstacles}")
    if obstacles and size > memory_limit() / 2:
        raise ValueError(
            f"the data take {format_bytes(size)}, past half of the memory, "
            f"and a streamed fit cannot use {obstacles}"
        )
    # A streamed fit keeps m × (m + n) numbers for each fold, which saves nothing on wide data.
    saves_memory = count > m * (1 if arguments.rank is not None else 5)
    if not obstacles and saves_memory and size > min(1e9, memory_limit() / 16):
        return arguments.batch_size or max(m, default_batch_size(m + n))
    return arguments.batch_size


def _fit_in_memory(
    arguments: argparse.Namespace, observations: SampleReader, solutions: SampleReader
) -> orim.Model:
    options: dict[str, Any] = {"p": arguments.p, "progress": progress_printer()}
    for name in "intercept", "method", "folds", "seed", "baseline":
        if getattr(arguments, name) is not None:
            options[name] = getattr(arguments, name)
    if arguments.huber:
        options["measure"] = orim.huber(arguments.huber)
    if arguments.weights:
        options["weights"] = _read_weights(arguments, observations)
    if _has_folds(arguments):
        options["groups"] = groups_of(arguments, observations)
        options["ordered"] = arguments.ordered
    if arguments.baseline not in (None, *NAMED):
        options["baseline"] = _read_baseline(arguments)
    pair = observations.read_all().values, solutions.read_all().values
    if arguments.rank is None:
        ridges = None if arguments.ridge is None else [arguments.ridge]
        return orim.fit_cv(*pair, ridges=ridges, **options)
    ridge = arguments.ridge or 0.0
    if arguments.error_bars:
        options.setdefault("intercept", False)  # the same model as without --error-bars
        return orim.fit_cv(*pair, ranks=[arguments.rank], ridges=[ridge], **options)
    return orim.fit(*pair, arguments.rank, ridge=ridge, **options)


def _read_weights(arguments: argparse.Namespace, observations: SampleReader) -> np.ndarray:
    def lined_up(samples: SampleReader) -> np.ndarray:
        count = max(weights.shape) if weights.names and samples.names else samples.shape[0]
        if not math.prod(weights.shape) == max(weights.shape) == count:
            raise ValueError(
                f"{weights.source} must hold one weight for each of {samples.shape[0]} samples"
            )
        if weights.shape[0] == 1:  # a single row, as MATLAB saves it, has no names
            return weights.read_all().values.ravel()
        pairing = arguments.pair_by_order, arguments.shared_names
        return line_up(weights, samples, *pairing).read_all().values.ravel()

    with open_samples(arguments.weights, layout_of(arguments, "weights")) as weights:
        announce(checked(weights, layout_of(arguments, "weights")))
        return for_kept_samples(lined_up, observations)


def _read_baseline(arguments: argparse.Namespace) -> np.ndarray:
    with open_samples(arguments.baseline, layout_of(arguments, "baseline")) as matrix:
        return matrix.read_all().values
