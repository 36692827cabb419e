"""Where pickles of release 0.1.0 look for `SolverOptions`."""

from orim.paper.options import SolverOptions

__all__ = ["SolverOptions"]
