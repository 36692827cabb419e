"""Put the samples of several files, or of several spectra in one file, into one array."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from orim.core.messages import ReadingWarning, warn
from orim.files.axes import NEAREST, SAME_POINT, align, axis_values, describe_axis
from orim.files.matching import fitted_columns, unit_key
from orim.files.samples import SampleReader, describe_sample, listed


def stack(parts: list[SampleReader], source: object) -> SampleReader:
    """Stack samples that have one axis in either direction, or the same columns in any order."""
    first = parts[0]
    _refuse_mixed_units(parts, source)
    axis, drift = axis_values(first.labels or ()), (0.0, "")
    reversed_in: list[str] = []
    for i, part in enumerate(parts):
        if (part.labels, part.shape[1:]) == (first.labels, first.shape[1:]):
            continue
        own = axis_values(part.labels or ())
        if min(len(axis), len(own)) > 1 and np.isfinite(axis).all() and np.isfinite(own).all():
            if len(own) != len(axis) or not (aligned := align(own, axis)):
                raise ValueError(
                    f"the axis of {part.source} ({describe_axis(own)}) is not that of "
                    f"{first.source} ({describe_axis(axis)}); resample them to one axis"
                )
            order, drift = aligned[0].tolist(), max(drift, (aligned[1].max(), part.source))
            reversed_in += (part.names or [part.source]) if order[0] > order[-1] else []
        elif part.shape[1:] != first.shape[1:] or not (order := fitted_columns(part, first.labels)):
            sizes = (
                f"{x.source} has {describe_sample(x.shape[1:])} ({listed(x.labels or ['unnamed'])})"
                for x in (part, first)
            )
            raise ValueError(f"{', but '.join(sizes)}; all files need the same columns")
        parts[i] = part.pick(order, "")
    if drift[0] > SAME_POINT:
        off = f"is {drift[0]:.2g} steps off that of {first.source}"
        warn(f"the axis of {drift[1]} {off}; {NEAREST}", ReadingWarning)
    origins = [(part, i) for part in parts for i in range(part.shape[0])]
    values = np.concatenate([part.load(0, part.shape[0]) for part in parts])
    names = tuple(name for part in parts for name in part.names or ())
    return replace(
        SampleReader.of(values, source, reading=first.reading, labels=first.labels),
        names=names if len(names) == len(values) else None,
        headings=first.headings,
        places=first.places,
        last_place=first.last_place,
        units=next(filter(None, (part.units for part in parts)), None),
        refusals={key: text for part in parts for key, text in part.refusals.items()},
        fault=lambda i, position, kind: origins[i][0].describe_fault(origins[i][1], position, kind),
    ).noting(notes=[f"axis reversed to match in {listed(reversed_in, 8)}"] if reversed_in else [])


def _refuse_mixed_units(parts: list[SampleReader], source: object) -> None:
    by_unit = defaultdict(list)
    for part in parts:
        if part.units:
            by_unit[frozenset(map(unit_key, part.units))].append(part)
    if len(by_unit) > 1:
        found = (
            f"{listed(list(dict.fromkeys(group[0].units or ())))} in "
            + listed([re.split(r"[/\\]", part.source)[-1] for part in group], 8)
            for group in sorted(by_unit.values(), key=len)[:5]
        )
        raise ValueError(f"{source}: the spectra differ in their units: {'; '.join(found)}")
