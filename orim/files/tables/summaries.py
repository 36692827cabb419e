"""Totals and averages in a table, which would pass for samples."""

import re

import numpy as np

from orim.files.layout import FileLayout
from orim.files.samples import SampleReader
from orim.files.tables.grid import Table

_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|mean|average|avg|median|st(d|andard)?\W*dev\w*|%? ?rsd|"
    r"summe|mittelwert|st(andard)?abw\w*|moyenne|promedio)\W*(\(.*)?",
    re.IGNORECASE,
)
# These also name people, places and standards, so the numbers must bear them out.
_MAYBE_SUMMARY = re.compile(
    r"|s[.t]?d\.?|(min|max)(\.|im\w*)?|(mean|av|tot|med).*|mw|ø|σ", re.IGNORECASE
)
_LAST = 8  # samples that are compared with the statistics of those before them
_COLUMNS = 100  # that suffice to tell a computed sample
_PLACES = 10_000  # where a measured sample could fall: among more, it does not hit the mean


def refuse_named_summary(reader: SampleReader, body: Table, layout: FileLayout) -> None:
    """Stop at a sample that is named like a summary."""
    values, turned = reader.load(0, reader.shape[0]), layout.samples_in_columns
    for i, name in enumerate(reader.names or ()):
        possible = i > 2 and i >= len(values) - _LAST and _MAYBE_SUMMARY.fullmatch(name)
        certain = _SUMMARY.fullmatch(name) or (i == len(values) - 1 and name.lower() == "std")
        if certain or (possible and summarises(values[i], values[:i])):
            place = "the column" if turned else f"row {body.line(i)}"
            raise ValueError(
                f"{reader.source}, {place} ({name!r}) may be a summary: delete it if so, "
                f"or pass {layout.flag('header' if turned else 'index')} if it is a sample"
            )


@np.errstate(invalid="ignore")
def summarises(sample: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether a sample is a statistic of the earlier ones, in most of its values."""
    functions = np.mean, np.sum, np.std, np.median, np.min, np.max
    statistics = [each(earlier, axis=0) for each in functions] + [earlier.std(axis=0, ddof=1)]
    return any(np.isclose(sample, each, 0.02).mean() > 0.7 for each in statistics)


def computed_sample(reader: SampleReader, body: Table, layout: FileLayout) -> str | None:
    """A doubt about a late sample that is the mean or sum of those before it, whatever its name."""
    values = reader.load(0, reader.shape[0])[:, :_COLUMNS]
    for i in range(max(4, len(values) - _LAST), len(values)):
        if _is_computed(values[i], values[:i]):
            name = f" ({reader.names[i]!r})" if reader.names else ""
            place = f"sample {i + 1}" if layout.samples_in_columns else f"row {body.line(i)}"
            return (
                f"{place}{name} is read as a sample, but may be a summary: it is the mean or the "
                "sum of those before it"
            )
    return None


@np.errstate(all="ignore")
def _is_computed(sample: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether each value is the mean or the sum to its last digit, and chance would not do that."""
    total, last_digit = earlier.sum(axis=0), np.array([_last_digit(value) for value in sample])
    is_sum, is_mean = (abs(sample - x) <= last_digit for x in (total, total / len(earlier)))
    if not (is_sum | is_mean)[np.isfinite(sample + total)].all():
        return False
    # A step in a series of dilutions is the sum of the smaller ones too, but only twice the last.
    far_out = abs(sample) > 2.5 * abs(earlier).max(axis=0)
    precise = abs(sample) > 20 * last_digit
    if (is_sum & far_out & precise).any():
        return True
    # A design's centre point is the mean of a few levels, on purpose.
    measured = is_mean & [2 * len(set(column)) > len(column) + 2 for column in earlier[:20].T]
    # A sample could fall anywhere in the cloud of the others. Count its volume in last digits.
    cloud = ((earlier[:1000] - sample) / last_digit)[:, measured]
    spreads = np.linalg.svd(cloud, compute_uv=False) / np.sqrt(cloud.size)
    return bool(np.prod(spreads[spreads > 1]) > _PLACES)


def _last_digit(value: float) -> float:
    """For example 0.01 for 12.25. Digits past the tenth differ with the order of a sum."""
    decimals = np.format_float_positional(value, 10, fractional=False).partition(".")[2]
    return 10.0 ** -len(decimals.rstrip("0"))
