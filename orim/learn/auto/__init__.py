"""`fit_auto`: a fit with no options."""

from orim.learn.auto.choice import fit_auto

__all__ = ["fit_auto"]
