"""One spectrum, and several on a common axis."""

from dataclasses import dataclass

import numpy as np

from orim.files.axes import align, axis_labels, describe_axis, warn_of_drift
from orim.files.samples import SampleReader


@dataclass(frozen=True)
class Spectrum:
    """Values along an axis that rises or falls. `place` says where they were found."""

    name: str | None
    axis: np.ndarray
    values: np.ndarray
    place: str


def stack_spectra(spectra: list[Spectrum], source: object) -> SampleReader:
    """The spectra as samples along the first one's axis. The others may run the other way."""
    first = spectra[0]
    values, drifts = np.empty((len(spectra), len(first.axis))), []
    for i, spectrum in enumerate(spectra):
        aligned = align(spectrum.axis, first.axis)
        if aligned is None or len(spectrum.axis) != len(first.axis):
            raise ValueError(
                f"the axis of {spectrum.place} ({describe_axis(spectrum.axis)}) is not that of "
                f"{first.place} ({describe_axis(first.axis)}); resample them to one axis"
            )
        values[i] = spectrum.values[aligned[0]]
        drifts.append(aligned[1].max())
    worst = spectra[int(np.argmax(drifts))]
    problem = f"the axis of {worst.place} is {max(drifts):.2g} steps off that of {first.place}"
    warn_of_drift(max(drifts), problem)

    def fault(sample: int, position: int, kind: str) -> str:
        return f"{spectra[sample].place}: the value at {first.axis[position]:g} is {kind}"

    names = tuple(spectrum.name for spectrum in spectra if spectrum.name)
    return SampleReader.of(
        values,
        source,
        names=names if len(names) == len(spectra) else None,
        notes=[f"axis {first.axis[0]:g} to {first.axis[-1]:g}"],
        labels=axis_labels(first.axis),
        fault=fault,
    )
