"""What kind of signal a recording was calibrated with: its band, its period, and its steadiness."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from orim.core.checks import Array
from orim.filters.stretches import Signals, Stretch, in_parts

PARTS = 5  # the number of stretches whose spectra are compared
BANDS = 64  # Spectra are compared, and whitened, in this many bands of equal width.
FEWEST_BINS = 8  # A narrower band's energy would vary too much by chance.
# A record is steady if each band's strongest stretch holds at most this share of the energy, on the
# whole. Stationary noise gives about 0.25, and a sweep or a pulse gives nearly 1.
STEADY_SHARE = 0.4
# The excited band holds the frequencies whose power, per hertz or per octave, is at least this
# fraction of the greatest. That is 25 dB.
EXCITED = 3e-3
BANDS_PER_OCTAVE = 12
# A signal repeats at the lag where its whitened autocorrelation returns to this level.
REPEATS = 0.7
# A tone burst looks periodic too, but its envelope fixes the delay. We know it by the mean square
# of its autocorrelation, which is 0.5 for one tone and 0.5/N for N of them.
RINGING = 0.2
# Whitening raises no band by more than this factor in power, so that it does not bring up noise.
MOST_WHITENING = 100
PERIOD_VALUES = 2**18  # We look for the period in this many values, to bound the time.


@dataclass(frozen=True)
class Excitation:
    """A description of the true signal of one recording, in observed instants."""

    is_steady: bool  # false for a sweep or a pulse, in which no stretch is like the others
    band: tuple[float, float]  # the lowest and highest excited frequency, in cycles per instant
    period: int | None


def describe_excitation(signals: Signals) -> Excitation:
    """Describe the solutions of a single recording, or of its takes."""
    is_steady = _is_steady(signals)
    return Excitation(is_steady, _band(signals), _period(signals, is_steady))


def _values(signals: Signals, piece: Stretch) -> Array:
    """The piece's solutions in standard units, as instants × channels."""
    return (signals.solutions(piece)[0] - signals.xi_origin) / signals.xi_unit


def _tapered(values: Array) -> Array:
    """Subtract the mean and fade out the ends, whose abruptness would leak into every band."""
    return (values - values.mean(axis=0)) * scipy.signal.windows.tukey(len(values), 0.02)[:, None]


def _energies(values: Array, edges: Array) -> Array:
    """The energy of instants × channels between each two frequencies, whatever their sign."""
    size = scipy.fft.next_fast_len(len(values), real=True)
    parts = np.hstack([values.real, values.imag]) if np.iscomplexobj(values) else values
    power = np.sum(np.abs(scipy.fft.rfft(parts, size, axis=0)) ** 2, axis=1) / size
    tops = (np.arange(len(power) + 1) - 0.5) / size
    return np.diff(np.interp(edges, tops, np.append(0, np.cumsum(power))))


def _is_steady(signals: Signals) -> bool:
    """Whether every stretch has about the same spectrum.

    We take differences first. Slow changes vary much between stretches, and would dominate.
    """
    count = int(np.clip(signals.extent[0] // (2 * PARTS * FEWEST_BINS), 1, BANDS))
    edges, energies = np.linspace(0, 0.5, count + 1), np.zeros((PARTS, count))
    for take in signals.takes:
        if take.length < 2 * PARTS:
            continue
        for total, stretch in zip(energies, in_parts(take, PARTS), strict=True):
            for piece in signals.cut([stretch]):
                total += _energies(
                    np.diff(_values(signals, signals.around(piece, 1)), axis=0), edges
                )
    return bool(energies.max(axis=0).sum() <= STEADY_SHARE * energies.sum())


def _band(signals: Signals) -> tuple[float, float]:
    """The lowest and the highest frequency at which the solutions have appreciable power."""
    pieces, (factor,) = signals.cut(signals.takes), signals.factors
    lowest = min(FEWEST_BINS / (factor * max(piece.length for piece in pieces)), 0.25)
    count = math.ceil(BANDS_PER_OCTAVE * math.log2(0.5 / lowest))
    edges, energies = np.append(0, np.geomspace(lowest, 0.5, count + 1)), np.zeros(count + 1)
    for piece in pieces:
        energies += _energies(_tapered(_values(signals, piece)), edges)
    densities = energies / np.diff(edges)
    by_octave = densities * (edges[1:] + edges[:-1])
    excited = np.flatnonzero(
        (densities >= EXCITED * densities.max()) | (by_octave >= EXCITED * by_octave.max())
    )
    return float(factor * edges[excited[0]]), float(factor * edges[excited[-1] + 1])


def _period(signals: Signals, is_steady: bool) -> int | None:
    """The number of instants after which the solutions repeat, or None.

    The spectrum is whitened in broad bands. Otherwise mains hum, or a resonance, would make any
    signal look periodic.
    """
    take = max(signals.takes, key=lambda each: each.length)
    length = min(take.length, max(PERIOD_VALUES // signals.geometry.outputs, 256))
    values = _values(signals, Stretch(take.samples, take.start, take.start + length))
    count, size = len(values), scipy.fft.next_fast_len(3 * len(values) // 2 + 1, real=True)
    spectra = scipy.fft.rfft(_tapered(values).real, size, axis=0)
    power = np.sum(np.abs(spectra) ** 2, axis=1)
    if not power.any():
        return None
    smooth = scipy.ndimage.uniform_filter1d(power, max(len(power) // BANDS, FEWEST_BINS))
    whitened = power / np.maximum(smooth, smooth.max() / MOST_WHITENING)
    overlaps = count - np.arange(count // 2 + 1)
    covariances = scipy.fft.irfft(whitened, size)[: len(overlaps)] / overlaps
    correlations = covariances / covariances[0]
    # In a short record, chance alone reaches a few times 1/√overlap.
    returns = correlations > np.maximum(REPEATS, 6 / np.sqrt(overlaps))
    returns &= np.minimum.accumulate(correlations) < 0
    returns &= correlations >= np.append(correlations[1:], 0)
    period = int(returns.argmax())
    if not period or (not is_steady and np.mean(correlations[:period] ** 2) > RINGING):
        return None
    return max(round(period / signals.factors[0]), 2)
