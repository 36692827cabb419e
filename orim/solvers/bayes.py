"""Where programs and pickles of release 0.1.0 look for `orim.bayes`."""

from orim.paper.bayes import Prewhitened, minimiser, prewhiten, risk, truncated_tikhonov

__all__ = ["Prewhitened", "minimiser", "prewhiten", "risk", "truncated_tikhonov"]
