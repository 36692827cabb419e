"""Files whose rows are the instants of one recording, for `fit --recording` and its models."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import scipy

import orim
from orim.cli.console import progress_printer, say
from orim.cli.inputs import default_batch_size, groups_of, open_pair, reading_info
from orim.core.checks import Array
from orim.core.difficulty import FEATURE_REACH
from orim.files.gaps import with_empty_rows
from orim.files.partners import Pair
from orim.files.samples import SampleReader, counted, listed
from orim.files.sources import locate

# Filtering a batch and computing its intervals holds about this many copies of it in memory.
COPIES = 8
# A batch needs this many instants to be checked for unusual observations. A shorter stretch of an
# ordinary recording is often unlike the rest.
FEWEST_JUDGED = 1000


def takes_instants(model: orim.Model, spec: str) -> bool:
    """Return whether the model reads this file's rows as the instants of one recording."""
    if model.geometry is None or len(model.geometry.factors) > 1:
        return False
    return bool(model.info.get("recording")) or locate(spec).format == "wav"


def instants_first(model: orim.Model) -> orim.Model:
    """Return the same filter, for samples whose first axis counts the instants."""
    old, bars = model.geometry, model.error_bars
    assert old is not None
    assert model.baseline is not None
    new = replace(old, observation_axes=(0,), solution_axes=(0,))
    shape = (*old.extent(model.observation_shape), *old.channels(model.observation_shape))
    return replace(
        model,
        observation_shape=shape,
        solution_shape=new.solution_shape(shape),
        baseline=replace(model.baseline, geometry=new),
        error_bars=bars and replace(bars, frame_shape=shape, geometry=new),
    )


def for_one_instant(model: orim.Model) -> orim.Model:
    """Return a placeholder model whose sample is one instant.

    It tells the file readers how many channels a row must have, and what their labels are.
    """
    shapes = model.observation_shape[1:], model.solution_shape[1:]
    right, left = (np.empty((math.prod(shape), 0)) for shape in shapes)
    return orim.Model(left, right, *shapes, info=model.info)


def fit_recording(arguments: argparse.Namespace) -> orim.Model:
    """Fit the model of `orim fit --recording`, and record in it how its files were read."""
    with open_pair(arguments, None, partial(_by_instant, arguments, None)) as pair:
        b, xi, kept = _values(*pair)
        groups = groups_of(arguments, pair[0]) if arguments.groups else None
    groups = None if groups is None else groups[kept]
    model = orim.fit_filter(b, xi, 0, groups, progress_printer())
    info = model.info | reading_info(arguments, *pair)
    if rate := pair[0].rate or pair[1].rate:
        info["sampling_rate"] = rate if pair[0].rate else rate * len(b) / len(xi)
    return replace(model, info=info)


def read_recordings(arguments: argparse.Namespace, model: orim.Model) -> tuple[Array, Array]:
    """Read the observations and solutions on which to evaluate a model from `instants_first`."""
    regroup = partial(_by_instant, arguments, model)
    with open_pair(arguments, for_one_instant(model), regroup) as pair:
        return _values(*pair)[:2]


def agreed_rate(
    reader: SampleReader, model: orim.Model, arguments: argparse.Namespace, factor: int = 1
) -> float | None:
    """Return a file's sampling rate, or else the model's rate multiplied by `factor`.

    It is an error if both are known and they disagree, unless --ignore-labels is given.
    """
    fitted = model.info.get("sampling_rate", 0) * factor
    disagree = reader.rate and fitted and not math.isclose(reader.rate, fitted)
    if disagree and not arguments.ignore_labels:
        raise ValueError(
            f"{reader.source} is sampled at {reader.rate:,} Hz, but {arguments.model} was fitted "
            f"at {fitted:,.10g} Hz; resample the file, or pass --ignore-labels to take it as it is"
        )
    return reader.rate or fitted or None


def _by_instant(
    arguments: argparse.Namespace,
    model: orim.Model | None,
    observations: SampleReader,
    solutions: SampleReader,
) -> Pair:
    """Check the rates and the lengths. Give the solutions one row for each observed instant."""
    if arguments.shared_names:
        raise ValueError(
            "--shared-names would close up the instants that only one file has, and a filter needs "
            "them evenly spaced; cut both files to the same stretch"
        )
    if arguments.skip_missing:  # An empty row is an instant that was not measured.
        observations, solutions = with_empty_rows(observations), with_empty_rows(solutions)
    seen, wanted = observations.shape[0], solutions.shape[0]
    factor = model.geometry.factors[0] if model and model.geometry else max(wanted // seen, 1)
    if model:
        agreed_rate(observations, model, arguments)
        agreed_rate(solutions, model, arguments, factor)
    lengths = f"{observations.source} has {seen:,} instants and {solutions.source} has {wanted:,}"
    if observations.rate and solutions.rate and solutions.rate != factor * observations.rate:
        raise ValueError(
            f"the sampling rates disagree: {observations.source} is sampled at "
            f"{observations.rate:,} Hz and {solutions.source} at {solutions.rate:,} Hz, while "
            f"{lengths}. Both must last equally long, and the solutions' rate must be the "
            "observations' or a whole multiple of it; resample one of them"
        )
    if wanted != factor * seen:
        needed = "as long as the observations, or a whole number of times longer"
        raise ValueError(
            f"the lengths do not fit: {lengths}. The solutions must be "
            f"{f'{factor * seen:,} instants long' if model else needed}; cut both to one stretch"
        )
    if factor == 1:
        return observations, solutions
    size = math.prod(solutions.shape[1:])
    return observations, replace(
        solutions.noting(notes=[f"{factor} rows for each observed instant"]),
        shape=(seen, factor, *solutions.shape[1:]),
        load=lambda start, stop: solutions.load(factor * start, factor * stop).reshape(
            stop - start, factor, *solutions.shape[1:]
        ),
        fault=lambda row, place, kind: solutions.describe_fault(
            factor * row + place // size, place % size, kind
        ),
        names=None,
        lines=None,
        times=solutions.times and solutions.times.take(range(0, wanted, factor)),
    )


def _values(observations: SampleReader, solutions: SampleReader) -> tuple[Array, Array, slice]:
    """Return both recordings, and the slice of the readers' rows that they hold.

    If rows were skipped, only the longest stretch without a gap is kept, because a filter needs
    evenly spaced instants.
    """
    b, xi, kept = observations.read_all().values, solutions.read_all().values, slice(None)
    if observations.before_skipping:
        rows = np.array(observations.before_skipping[1])
        cuts = np.r_[0, np.flatnonzero(np.diff(rows) > 1) + 1, len(rows)]
        kept = slice(*cuts[np.diff(cuts).argmax() :][:2])
        first, last = rows[kept][[0, -1]] + 1
        say(f"using the longest stretch without a gap: instants {first:,} to {last:,}")
    is_finer = any(note.endswith("observed instant") for note in solutions.reading.notes)
    return b[kept], xi[kept].reshape(-1, *xi.shape[1 + is_finer :]), kept


def filtered_batches(
    model: orim.Model,
    reader: SampleReader,
    arguments: argparse.Namespace,
    with_bounds: Callable[[Array], list[Array]],
) -> Iterator[list[Array]]:
    """Yield the solutions and bounds of a recording, a batch at a time.

    Each batch is filtered together with a margin of the instants on either side, which is then cut
    off. The results therefore do not depend on where the batches end. With --skip-missing, the
    results within that margin of a gap are NaN.
    """
    baseline, count, progress = model.baseline, reader.shape[0], progress_printer()
    assert baseline is not None
    assert baseline.geometry is not None
    assert baseline.center is not None
    (factor,), margin = baseline.geometry.factors, baseline.reach + FEATURE_REACH
    width = COPIES * (math.prod(reader.shape[1:]) + baseline.geometry.outputs)
    size = arguments.batch_size or max(default_batch_size(width), 4 * margin)
    size = math.ceil(count / math.ceil(count / size))  # so that the last batch is no shorter
    unusual, emptied = [], 0
    for start in range(0, count, size):
        stop = min(start + size, count)
        first, last = max(start - margin, 0), min(stop + margin, count)
        batch = (reader.load if arguments.skip_missing else reader.read)(first, last)
        known = np.isfinite(batch)
        if has_gaps := not known.all():
            stand_in = np.reshape(baseline.center, batch.shape[1:]).real.astype(batch.dtype)
            batch = np.where(known, batch, stand_in)
        own = slice((start - first) * factor, (stop - first) * factor)
        results = [values[0, own] for values in with_bounds(model.apply(batch)[None])]
        if has_gaps:
            gaps = ~known.reshape(len(batch), -1).all(axis=1)
            near = np.repeat(scipy.ndimage.maximum_filter1d(gaps, 2 * margin + 1), factor)[own]
            emptied += int(near.sum())
            for values in results:
                values[near] = np.nan
        elif model.error_bars and len(batch) >= FEWEST_JUDGED and model.is_unusual(batch):
            unusual.append(f"{start + 1:,} to {stop:,}")
        yield results
        progress(f"{stop:,} of {count:,} instants")
    if emptied:
        say(f"empty results for {counted(emptied, 'instant')} within the filter's reach of a gap")
    if unusual:
        say(
            "orim: warning: unusual observations, unlike the training data in their level or "
            f"roughness: instants {listed(unusual, 20)}"
        )
