"""`fit_auto`: a fit with no options."""

from orim.tuning.auto.choice import fit_auto

__all__ = ["fit_auto"]
