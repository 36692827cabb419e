"""Applying a filter to a file whose rows are the instants of one recording."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import scipy

import orim
from orim.cli.console import progress_printer, say
from orim.cli.inputs import default_batch_size
from orim.core.checks import Array
from orim.core.difficulty import FEATURE_REACH
from orim.files.samples import SampleReader, counted, listed
from orim.files.sources import locate
from orim.files.steps import Steps
from orim.files.times import DAY

# Filtering a batch and computing its intervals holds about this many copies of it in memory.
COPIES = 8
# A batch needs this many instants to be checked for unusual observations. A shorter stretch of an
# ordinary recording is often unlike the rest.
FEWEST_JUDGED = 1000
SAME_STEP = 0.005  # Two clocks never quite agree, so steps within this fraction count as equal.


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


def is_same_step(ours: float, theirs: float) -> bool:
    return math.isclose(ours, theirs, rel_tol=SAME_STEP)


def agreed_step(
    reader: SampleReader,
    steps: Steps | None,
    model: orim.Model,
    arguments: argparse.Namespace,
    factor: int = 1,
) -> None:
    """Refuse a file whose rate is not `factor` times the model's, without --ignore-labels."""
    rate = model.info.get("sampling_rate")
    fitted = model.info.get("time_step", 1 / rate if rate else 0) / factor
    step = 1 / reader.rate if reader.rate else steps and steps.step
    if not fitted or not step or arguments.ignore_labels or is_same_step(step, fitted):
        return
    # A spreadsheet counts its dates in days, and gives them no unit.
    if rate and steps and steps.clock.kind == "unknown" and is_same_step(DAY * step, fitted):
        return
    ours, theirs = f"has the time step {step:g}", f"with the step {fitted:g}"
    if rate and (not steps or steps.clock.kind != "unknown"):
        ours, theirs = f"is sampled at {1 / step:,.7g} Hz", f"at {1 / fitted:,.7g} Hz"
    raise ValueError(
        f"{reader.source} {ours}, but {arguments.model} was fitted {theirs}; resample the file, "
        "or pass --ignore-labels to take it as it is"
    )


def filtered_batches(
    model: orim.Model,
    reader: SampleReader,
    arguments: argparse.Namespace,
    with_bounds: Callable[[Array], list[Array]],
    breaks: Array,
) -> Iterator[list[Array]]:
    """Yield the solutions and bounds of a recording, a batch at a time.

    Each batch is filtered together with a margin of the instants on either side, which is then cut
    off. The results therefore do not depend on where the batches end. The results within that
    margin of a gap are NaN. A gap is a missing value, or the rows lost before one of the `breaks`.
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
        gaps = ~known.reshape(len(batch), -1).all(axis=1)
        gaps[breaks[(first <= breaks) & (breaks < last)] - first] = True
        if has_gaps := gaps.any():
            stand_in = np.reshape(baseline.center, batch.shape[1:]).real.astype(batch.dtype)
            batch = np.where(known, batch, stand_in)
        own = slice((start - first) * factor, (stop - first) * factor)
        results = [values[0, own] for values in with_bounds(model.apply(batch)[None])]
        if has_gaps:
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
