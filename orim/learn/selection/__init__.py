"""`fit_cv`: choose rank and ridge by cross-validation."""

from orim.learn.selection.cross_validation import fit_cv

__all__ = ["fit_cv"]
