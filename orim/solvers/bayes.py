"""Where pickles of release 0.1.0 look for `Prewhitened`."""

from orim.paper.bayes import Prewhitened

__all__ = ["Prewhitened"]
