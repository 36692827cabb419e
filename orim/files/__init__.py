"""Reading samples from the files people have, and writing reconstructions back.

A file is read in four steps. `sources` finds its format. A reader for that format (in `tables`,
`arrays`, `images`, `jcamp` or `wav`) returns a `SampleReader`. `columns` picks the columns that
were asked for. Finally, `pairs` matches the observations with their solutions.

A *label* names a column, and a *name* names a sample. An *axis* is a sequence of numeric labels,
such as wavelengths. A file is parsed once, and whatever is ambiguous in it is an error that names
the flag which settles it.
"""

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
