"""Reading samples from the files people have, and writing reconstructions back."""

from orim.files.folders import source_files
from orim.files.layout import as_settings
from orim.files.matching import match_labels
from orim.files.pairs import read_pairs
from orim.files.reading import read_matrix, read_operator, read_samples
from orim.files.samples import Samples

__all__ = [
    "Samples",
    "as_settings",
    "match_labels",
    "read_matrix",
    "read_operator",
    "read_pairs",
    "read_samples",
    "source_files",
]
