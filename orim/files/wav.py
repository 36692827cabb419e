"""WAV files, through SciPy. Each instant is a sample, with a value for each channel."""

import warnings

import numpy as np

from orim.files.backends import Unsupported, decoding
from orim.files.layout import Reading
from orim.files.limits import check_memory
from orim.files.samples import SampleReader
from orim.files.sources import Source


def open_wav(source: Source) -> SampleReader:
    """Read a WAV file, scaling integers to the range from −1 to 1 whatever their bit depth."""
    from scipy.io import wavfile

    if source.path.is_file():
        check_memory(source, 2 * source.path.stat().st_size)
    with decoding(source, "a WAV file"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rate, stored = wavfile.read(source.path)
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            advice = "its sound is compressed; save it as PCM or floating point"
            raise Unsupported(f"cannot read {source}: {advice}") from None
    if not stored.size or rate < 1:
        raise ValueError(f"{source} holds no sound: it has {len(stored)} instants at {rate} Hz")
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    # SciPy also warns of the chunks of metadata that it skips, which do no harm.
    is_cut = any("EOF" in str(warning.message) for warning in caught)
    doubts = (f"{source} is shorter than its header says, so it may be cut short",) * is_cut
    reading = Reading(notes=(f"sampled at {rate:,} Hz",), doubts=doubts)
    if stored.dtype.kind == "f":
        return SampleReader.of(stored, source, reading=reading, rate=rate)
    full_scale = 2.0 ** (8 * stored.itemsize - 1)
    silence = full_scale if stored.dtype.kind == "u" else 0.0

    def load(start: int, stop: int) -> np.ndarray:
        return (stored[start:stop] - silence) / full_scale

    return SampleReader(str(source), stored.shape, np.dtype(float), load, reading, rate=rate)
