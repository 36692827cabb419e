"""WAV files, through SciPy. Each instant is a sample, with a value for each channel."""

import io
import re
import warnings
from typing import Literal

import numpy as np

from orim.core.messages import ReadingWarning, warn
from orim.files.backends import Unsupported, decoding
from orim.files.layout import FileLayout
from orim.files.limits import check_memory
from orim.files.samples import Reading, SampleReader
from orim.files.sources import Source

UNKNOWN = 0x7FFF_F000  # A size from here on is what a writer puts in a pipe, and stands for "all".


def open_wav(source: Source, layout: FileLayout) -> SampleReader:
    """Read a WAV file, scaling integers to the range from −1 to 1 whatever their bit depth."""
    from scipy.io import wavfile

    check_memory(source, 3 * source.path.stat().st_size)
    with decoding(source, "a WAV file"), warnings.catch_warnings(action="ignore"):
        content, claimed, size = _with_true_sizes(bytearray(source.path.read_bytes()))
        try:
            rate, stored = wavfile.read(io.BytesIO(content))
        except ValueError as error:
            if "Unknown wave file format" not in str(error):
                raise
            advice = "its sound is compressed; save it as PCM or floating point"
            raise Unsupported(f"cannot read {source}: {advice}") from None
    if not stored.size or rate < 1:
        raise ValueError(f"{source} holds no sound: it has {len(stored)} instants at {rate} Hz")
    if size < claimed < UNKNOWN:
        warn(f"{source} is shorter than its header says, so it may be cut short", ReadingWarning)
    stored = stored.astype(stored.dtype.newbyteorder("="), copy=False)
    unfinished = "read to its end, since its header was never finished" * (size != claimed)
    reading = Reading(notes=(f"sampled at {rate:,} Hz", unfinished))
    if stored.dtype.kind == "f":
        return SampleReader.of(stored, source, reading=reading, rate=rate)
    full_scale = 2.0 ** (8 * stored.itemsize - 1)
    silence = full_scale if stored.dtype.kind == "u" else 0.0

    def load(start: int, stop: int) -> np.ndarray:
        return (stored[start:stop] - silence) / full_scale

    return SampleReader(str(source), stored.shape, np.dtype(float), load, reading, rate=rate)


def _with_true_sizes(content: bytearray) -> tuple[bytearray, int, int]:
    """The file up to the end of its sound, with the size that it claimed for that and the true one.

    SciPy trusts the header, but a writer that is stopped never fills in its sizes. A size is right
    if the file ends there, or goes on with another chunk or a tag.
    """
    if content.startswith(b"RF64"):  # Its sizes lie in a chunk of their own.
        return content, 0, 0
    order: Literal["big", "little"] = "big" if content.startswith(b"RIFX") else "little"

    def whole(start: int, length: int = 4) -> int:
        return int.from_bytes(content[start : start + length], order)

    start, frame = 20, 1  # `start` is that of a chunk's content.
    while (name := content[start - 8 : start - 4]) != b"data":
        if len(name) < 4:
            raise EOFError("it has no data")
        frame = whole(start + 12, 2) if name == b"fmt " else frame
        start += whole(start - 4) + whole(start - 4) % 2 + 8
    claimed = size = whole(start - 4)
    end = start + size + size % 2
    is_chunk = re.fullmatch(rb"[\w ]{4}", content[end : end + 4]) and end + whole(end + 4) < len(
        content
    )
    is_end = len(content) - 8 < end <= len(content) + 1
    if not (is_chunk or is_end or content[end : end + 3] in (b"ID3", b"TAG")):
        size = (len(content) - start) // frame * frame
    del content[start + size :]
    content[4:8] = (len(content) - 8).to_bytes(4, order)
    content[start - 4 : start] = size.to_bytes(4, order)
    return content, claimed, size
