"""Matching the values of new samples to those of the training data, by their labels."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orim.core.labels import column_order
from orim.core.messages import LabelWarning, warn
from orim.files.axes import NEAREST, SAME_POINT, align, axis_values, describe_axis, is_axis
from orim.files.columns import Header
from orim.files.samples import SampleReader, Samples

_OVERRIDE = "pass --ignore-labels to take the values as they stand"
_QUANTITIES = {"absorbance": r"a|abs\w*|a\.?u\.?|od", "transmittance": r"%\W?t|t\W?%?|transmi.*"}
_QUANTITIES["reflectance"] = r"%\W?r|r\W?%?|reflect.*"


def match_labels(
    samples: Samples, labels: Sequence[str] | None, source: str = "the file"
) -> Samples:
    """Pick and order the values of new samples by a model's labels, as ``orim apply`` does.

    Parameters
    ----------
    samples : Samples
        The new samples.
    labels : sequence of str, or None
        The labels of the training data.
    source : str, default "the file"
        What messages call the new samples.

    Returns
    -------
    Samples
        The values that have these labels, in their order. If either side has no labels, the
        samples are returned as they are.

    Raises
    ------
    ValueError
        If a label is missing, renamed or repeated, or the samples lie on another axis.

    Warns
    -----
    LabelWarning
        If the points of the axis differ slightly.
    """
    reader = SampleReader.of(samples.values, source, names=samples.names, labels=samples.labels)
    matched = with_fitted_labels(reader, labels)
    if matched is reader:
        return samples
    description = ", ".join([samples.description, *matched.reading.notes])
    return replace(matched.read_all(), description=description, groups=samples.groups)


def with_fitted_labels(reader: SampleReader, fitted: Sequence[str] | None) -> SampleReader:
    """Pick and order the columns of an open file by a model's labels, as `match_labels` does."""
    if not fitted or not reader.labels or tuple(fitted) == reader.labels:
        return reader
    # The model's labels stand in another row of the header.
    if tuple(fitted) in zip(*reader.headings, strict=True):
        return reader
    found = _respelled(_by_any_label(reader, fitted), fitted, reader.source)
    present = set(found)
    missing = [label for label in fitted if label not in present]
    try:
        order = column_order(found, fitted, reader.source)
    except ValueError:  # That error's advice is meant for data frames, not files.
        problem = (
            f"lacks the training data's column {missing[0]!r}" if missing else "repeats a label"
        )
        raise ValueError(f"{reader.source} {problem}; correct it, or {_OVERRIDE}") from None
    if order is None:
        if len(found) != len(fitted) and 0 < len(missing) < len(fitted):
            raise ValueError(f"{reader.source} lacks the training data's column {missing[0]!r}")
        return reader
    if len(order) < len(found):
        return reader.pick(order, f"picked from {len(found):,} by the model's labels")
    return reader.pick(order, "values reordered to match the model's labels")


def unit_key(unit: str) -> str:
    """A unit without its brackets, in one spelling. Only a short one keeps its case, as mV must."""
    unit = unit.strip("[]() ").replace("μ", "µ")
    known = (name for name, form in _QUANTITIES.items() if re.fullmatch(form, unit, re.IGNORECASE))
    return next(known, unit if len(unit) < 4 else unit.casefold().removesuffix("s"))


def refuse_other_units(reader: SampleReader, fitted: Sequence[str] | None) -> None:
    """Refuse values that the file states in another unit than the training file did."""
    for ours, theirs in zip(reader.units or (), fitted or (), strict=False):
        if ours and theirs and unit_key(ours) != unit_key(theirs):
            raise ValueError(
                f"{reader.source} has values in {ours!r}, but the model was fitted to {theirs!r}; "
                f"convert them, or {_OVERRIDE}"
            )


def fitted_columns(reader: SampleReader, fitted: Sequence[str] | None) -> list[int]:
    """Return the position of each of a model's labels, or an empty list if any is missing."""
    if not fitted or not reader.labels:
        return []
    position = {label: i for i, label in enumerate(_by_any_label(reader, fitted))}
    old, new = axis_values(fitted), axis_values(reader.labels)
    wanted, offered = np.flatnonzero(np.isfinite(old)), np.flatnonzero(np.isfinite(new))
    if is_axis(old) and is_axis(new) and (aligned := align(new[offered], old[wanted])):
        points = [fitted[i] for i in wanted.tolist()]
        position.update(zip(points, offered[aligned[0]].tolist(), strict=True))
    return [position[label] for label in fitted] if position.keys() >= set(fitted) else []


def _by_any_label(reader: SampleReader, fitted: Sequence[str]) -> list[str]:
    """Return the reader's labels, using the model's label for each column that also has that one.

    A column can have several labels if its header has several rows. Case and spacing may differ
    too.
    """
    found, header, wanted = list(reader.labels or ()), Header.of(reader), set(fitted)
    for label in sorted(wanted.difference(found)):
        columns = header.labelled(label)
        if len(columns) == 1 and found[columns[0]] not in wanted:
            found[columns[0]] = label
    return found


def _respelled(labels: Sequence[str], fitted: Sequence[str], source: str) -> list[str]:
    """Return the labels, with the points of the training axis spelled as they were in training."""
    found, old, new = list(labels), axis_values(fitted), axis_values(labels)
    if not (is_axis(old) and is_axis(new)):
        return found
    wanted, offered = np.flatnonzero(np.isfinite(old)), np.flatnonzero(np.isfinite(new))
    aligned = align(new[offered], old[wanted])
    if aligned is None:
        raise ValueError(
            f"{source}: its wavelengths, or other axis ({describe_axis(new[offered])}), are not "
            f"the model's ({describe_axis(old[wanted])}); resample it, or {_OVERRIDE}"
        )
    positions, distances = offered[aligned[0]].tolist(), aligned[1]
    worst = int(distances.argmax())
    if distances[worst] > SAME_POINT:
        warn(
            f"{source} has the label {labels[positions[worst]]!r} where the training data had "
            f"{fitted[wanted[worst]]!r}; {NEAREST}",
            LabelWarning,
        )
    for position, i in zip(positions, wanted.tolist(), strict=True):
        found[position] = fitted[i]
    return found
