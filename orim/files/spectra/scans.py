"""One scan with its own axis, and stacking several scans on a common axis."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from orim.files.axes import NEAREST, SAME_POINT, align, axis_labels, describe_axis
from orim.files.layout import Reading
from orim.files.samples import SampleReader, listed

_UNITS = {
    "absorbance": r"\b(a|abs\w*|au|od)\b",
    "transmittance": r"\bt\b|transmi",
    "reflectance": r"\br\b|reflect",
}


@dataclass(frozen=True)
class Scan:
    """The values of one spectrum, along an axis that rises or falls.

    `unit` is the file's own heading for the values, and `place` says where the scan is, for
    messages. `fault` words the error for a bad value, given its position.
    """

    name: str | None
    axis: np.ndarray
    values: np.ndarray
    place: str
    reading: Reading
    unit: str = ""
    fault: Callable[[int], str] | None = None


def stack_scans(scans: list[Scan], source: object) -> SampleReader:
    """Stack the scans as samples on the first one's axis, and name any scan whose axis differs."""
    first = scans[0]
    values, drifts = np.empty((len(scans), len(first.axis))), []
    for i, scan in enumerate(scans):
        aligned = align(scan.axis, first.axis)
        if aligned is None or len(scan.axis) != len(first.axis):
            raise ValueError(
                f"the axis of {scan.place} ({describe_axis(scan.axis)}) is not that of "
                f"{first.place} ({describe_axis(first.axis)}); resample them to one axis"
            )
        values[i] = scan.values[aligned[0]]
        drifts.append(aligned[1].max())
    doubts = few_doubts([scan.reading for scan in scans], source)
    if max(drifts) > SAME_POINT:
        worst = f"{scans[int(np.argmax(drifts))].place} is {max(drifts):.2g} steps"
        doubts.append(f"the axis of {worst} off that of {first.place}; {NEAREST}")
    rises = first.axis[-1] > first.axis[0]
    reversed_scans = [x.name or x.place for x in scans if (x.axis[-1] > x.axis[0]) != rises]

    def fault(sample: int, position: int, kind: str) -> str:
        scan = scans[sample]
        if scan.fault:
            return scan.fault(int(abs(scan.axis - first.axis[position]).argmin()))
        return f"{scan.place}: the value at {first.axis[position]:g} is {kind}"

    names = tuple(scan.name for scan in scans if scan.name)
    reading = replace(
        first.reading,
        axis=f"{first.axis[0]:g} to {first.axis[-1]:g}",
        doubts=(*doubts, *_mixed_units(scans, source)),
    )
    reader = SampleReader.of(
        values,
        source,
        reading=reading,
        names=names if len(names) == len(scans) else None,
        labels=axis_labels(first.axis),
        fault=fault,
    )
    return reader.noting(
        notes=[f"axis reversed to match in {listed(reversed_scans, 8)}"] if reversed_scans else []
    )


def few_doubts(readings: list[Reading], source: object) -> list[str]:
    """Collect the warnings about several files. Of more than two, keep the first and a count."""
    doubts = list(dict.fromkeys(doubt for reading in readings for doubt in reading.doubts))
    if len(doubts) > 2:
        return [f"{doubts[0]} (and {len(doubts) - 1:,} more such doubts in {source})"]
    return doubts


def _mixed_units(scans: list[Scan], source: object) -> list[str]:
    """Return a warning if the scans' headings name different units.

    Headings that mostly differ from each other are taken for sample names, and get no warning.
    """
    by_unit = defaultdict(list)
    for scan in (scan for scan in scans if scan.unit):
        known = (unit for unit, form in _UNITS.items() if re.search(form, scan.unit.casefold()))
        by_unit[next(known, scan.unit.casefold())].append(scan)
    groups = sorted(by_unit.values(), key=len)
    if len(groups) < 2 or not (
        by_unit.keys() <= _UNITS.keys() or len(groups[-1]) >= max(2, len(scans) / 2)
    ):
        return []
    parts = [f"{g[0].unit!r} in {listed([x.name or x.place for x in g], 8)}" for g in groups[:5]]
    return [
        f"{source}: the spectra differ in their units, and are not converted: {'; '.join(parts)}"
    ]
