"""Reading samples from the files people have, and writing reconstructions back."""

from orim.files.pairs import read_pairs
from orim.files.reading import read_samples
from orim.files.samples import Samples
from orim.files.sources import source_files

__all__ = ["Samples", "read_pairs", "read_samples", "source_files"]
