"""`fit_cv`: choose rank and ridge by cross-validation.

cross_validation.py is the whole of it, from top to bottom. It deals the samples (splits.py),
factorises each fold once (folds.py, wide_folds.py), and searches them (search.py, safeguards.py).
"""

from orim.tuning.selection.cross_validation import fit_cv

__all__ = ["fit_cv"]
