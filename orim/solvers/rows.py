"""Where pickles of release 0.1.0 look for `Rows`."""

from orim.numerics.rows import Rows

__all__ = ["Rows"]
