"""The memory of this machine, and of this process."""

import resource
import sys

from orim.core.memory import memory_limit


def installed_mb() -> float:
    """The memory that a run may use. A container or a Slurm job has less than its host."""
    return memory_limit() / 1e6


def peak_mb() -> float:
    """The most memory that this process has held so far."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
