"""Finding totals and averages in a table, which would otherwise be read as samples."""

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
# These words also name people, places and standards. They mark a summary only if the row's values
# agree.
_MAYBE_SUMMARY = re.compile(
    r"|s[.t]?d\.?|(min|max)(\.|im\w*)?|(mean|av|tot|med).*|mw|ø|σ", re.IGNORECASE
)
_LAST = 8  # This many samples at the end are compared with the statistics of those before them.
_COLUMNS = 100  # This many columns are enough to recognise a computed sample.
# If a measured sample could take more than this many distinct values, it is unlikely to equal the
# mean by chance.
_CHANCE_OUTCOMES = 10_000


def refuse_named_summary(reader: SampleReader, body: Table, layout: FileLayout) -> None:
    """Raise an error if a sample is named like a summary, such as "Total"."""
    values, transposed = reader.load(0, reader.shape[0]), layout.samples_in_columns
    for i, name in enumerate(reader.names or ()):
        possible = i > 2 and i >= len(values) - _LAST and _MAYBE_SUMMARY.fullmatch(name)
        certain = _SUMMARY.fullmatch(name) or (i == len(values) - 1 and name.lower() == "std")
        if certain or (possible and summarises(values[i], values[:i])):
            place = "the column" if transposed else f"row {body.line(i)}"
            raise ValueError(
                f"{reader.source}, {place} ({name!r}) may be a summary: delete it if so, "
                f"or pass {layout.flag('header' if transposed else 'index')} if it is a sample"
            )


@np.errstate(invalid="ignore")
def summarises(sample: np.ndarray, earlier: np.ndarray) -> bool:
    """Whether a sample is a statistic of the earlier ones, in most of its values."""
    functions = np.mean, np.sum, np.std, np.median, np.min, np.max
    statistics = [each(earlier, axis=0) for each in functions] + [earlier.std(axis=0, ddof=1)]
    return any(np.isclose(sample, each, 0.02).mean() > 0.7 for each in statistics)


def computed_sample(reader: SampleReader, body: Table, layout: FileLayout) -> str | None:
    """Return a warning if one of the last samples is the mean or the sum of those before it."""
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
    """Return whether a sample is the mean or sum of the earlier ones, too exactly for chance."""
    total, last_digit = earlier.sum(axis=0), np.array([_last_digit(value) for value in sample])
    is_sum, is_mean = (abs(sample - x) <= last_digit for x in (total, total / len(earlier)))
    if not (is_sum | is_mean)[np.isfinite(sample + total)].all():
        return False
    # In a series of twofold dilutions, each step is also about the sum of the smaller ones. But it
    # is only twice the largest of them, and a true total is larger.
    far_out = abs(sample) > 2.5 * abs(earlier).max(axis=0)
    precise = abs(sample) > 20 * last_digit
    if (is_sum & far_out & precise).any():
        return True
    # The centre point of a designed experiment is the mean of a few levels on purpose. So only
    # columns with many distinct values count.
    measured = is_mean & [2 * len(set(column)) > len(column) + 2 for column in earlier[:20].T]
    # A measured sample could fall anywhere among the others. Count the distinct values that it
    # could take there, as the volume of their spread in units of the last digit.
    cloud = ((earlier[:1000] - sample) / last_digit)[:, measured]
    spreads = np.linalg.svd(cloud, compute_uv=False) / np.sqrt(cloud.size)
    return bool(np.prod(spreads[spreads > 1]) > _CHANCE_OUTCOMES)


def _last_digit(value: float) -> float:
    """Return the size of a value's last digit, such as 0.01 for 12.25.

    Digits past the tenth are ignored, because they depend on the order in which a sum was taken.
    """
    decimals = np.format_float_positional(value, 10, fractional=False).partition(".")[2]
    return 10.0 ** -len(decimals.rstrip("0"))
