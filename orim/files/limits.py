"""Size limits, checked before the work that they guard."""

from orim.core.memory import memory_limit
from orim.files.backends import Unsupported

MAX_TEXT_BYTES = 500_000_000
MAX_WORKBOOK_BYTES = 250_000_000  # of the unzipped workbook, which is about five million cells
# The most cells that we write. Such a sheet is within the limit above, so it can be read back.
MAX_SHEET_CELLS = 4_000_000


def format_bytes(size: float) -> str:
    """Format a size for a message, as in "250 MB"."""
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:.3g} MB"


def check_size(source: object, size: float, limit: float, what: str) -> None:
    """Refuse `size` bytes if they are past the limit for `what`."""
    if size > limit:
        raise Unsupported(
            f"{source} takes {format_bytes(size)}, past the limit of {format_bytes(limit)} for "
            f"{what}; orim fit and orim apply can stream .npy and HDF5 files of any size"
        )


def check_memory(source: object, size: float) -> None:
    """Refuse an array that would take more than half of the memory."""
    check_size(source, size, memory_limit() / 2, "an array held whole (half of the memory)")
