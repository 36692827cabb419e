"""The library's warnings, and the callback through which it reports progress."""

import inspect
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager

Progress = Callable[[str], None]


class OrimWarning(UserWarning):
    """The base of all the library's warnings: the result is usable, but deserves a look.

    Examples
    --------
    This turns every warning of the library into an error.

    >>> import warnings
    >>> import orim
    >>> warnings.simplefilter("error", orim.OrimWarning)
    """


class RankWarning(OrimWarning):
    """The data cannot supply the rank asked for."""


class NotUniqueWarning(OrimWarning):
    """Another matrix of the same rank has the same training error."""


class ConvergenceWarning(OrimWarning):
    """An iteration reached its limit before its tolerance."""


class GridEdgeWarning(OrimWarning):
    """Cross-validation chose a value at the edge of its grid."""


class LabelWarning(OrimWarning):
    """The labels in a file differ slightly from those expected."""


class ReadingWarning(LabelWarning):
    """A file was read as well as it can be, but is not quite as it should be.

    The axes of its spectra differ by a fraction of a step, or a WAV file is shorter than its header
    says. This warning is a kind of `LabelWarning`.
    """


class OrderWarning(OrimWarning):
    """A streamed fit reports no error, since its groups are interleaved in time."""


class ScaleWarning(OrimWarning):
    """A channel or a target is lost beside others in much larger units."""


class PoorFitWarning(OrimWarning):
    """The model is no better than one that is easy to get, or its held-out error is in doubt."""


class IgnoredOptionWarning(OrimWarning):
    """An option was given that has no effect on this fit."""


def silent(message: str) -> None:
    """The default progress callback."""


def warn(message: str, category: type[OrimWarning]) -> None:
    """Warn at the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("orim."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def without_warnings() -> AbstractContextManager[object]:
    """Silence a trial fit, whose warnings would be mistaken for those of the user's model."""
    return warnings.catch_warnings(action="ignore", category=OrimWarning)
