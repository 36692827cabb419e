"""What a cell's text stands for: a number, a gap, a unit, or the label of a special column."""

import re
from collections.abc import Callable


def _matching(pattern: str) -> Callable[[str], bool]:
    """A test of whether a cell has this form, whatever its case and any comment mark before it."""
    compiled = re.compile(rf"[#%\s]*({pattern})", re.IGNORECASE)
    return lambda cell: len(cell) < 200 and bool(compiled.fullmatch(cell))


def _number(point: str, comma: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}([{comma}'’\xa0\u202f]\d{{3}})+)"
    return re.compile(
        rf"[-+−]?(({whole}(\{point}\d*)?|\{point}\d+)(e[-+−]?\d+)?|inf(inity)?)", re.I
    )


_NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
_TIDY = {
    point: str.maketrans(f"{point}−", ".-", f"{comma}'’\xa0\u202f") for point, comma in (".,", ",.")
}
GAPS = {"nan", "-nan", "na", "n/a", "null", "none", "?", "-", "--", "–", "—"}
GAPS |= {"#n/a", "#div/0!", "#value!", "#num!", "#ref!", "#name?"}
NAMES_LABEL = "sample"
UNSAVED = "=formula"  # stands for a formula that has no saved result


def number(cell: str, decimal: str = ".") -> float | None:
    """The number in a cell, whose thousands may be separated."""
    return float(cell.translate(_TIDY[decimal])) if _NUMBERS[decimal].fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return any(pattern.fullmatch(cell) for pattern in _NUMBERS.values())


def value_labels(count: int) -> list[str]:
    """The header that we write above results that have no labels."""
    return [f"value_{i}" for i in range(1, count + 1)]


is_names_label = _matching(
    r"unnamed: 0|(sample|row|file|specimen|probe)s?[\W_]*(name|id|index|no|nr|number|code)?\W*|"
    r"(name|id|index|no|nr|record|sequence)\W*|(.*[\W_])?(id|name|(bar)?code)|.*(?-i:[a-z]I[Dd])"
)
is_spectral_label = _matching(
    r"(wave[\W_]*(length|number)?|wellen\w+|raman[\W_]*shift|λ|wl|nm|cm[-⁻][1¹]|1/cm|m/z|2.?theta)"
    r"s?((\b|_).*)?"
)
# These name an axis too, but as often something that was set or measured for each sample.
is_axis_label = _matching(r"(lambda|freq(uency)?|channel|pixel|band|energy)s?((\b|_).*)?")
is_time_label = _matching(
    r"((elapsed|unix|utc|local|system|gps|rel(ative)?)[\W_]*)?"
    r"(time[\W_]*stamp|date[\W_]*time|time|date|elapsed|epoch|zeit|datum|uptime|millis)((\b|_).*)?|"
    r"((?-i:t)|sec(ond)?s?|minutes|x_value)([\W_]+([mµun]?s|sec|min|h|d))?\W*"
)
# A log may give its time in columns of their own, which these labels name.
DATE_PARTS = [_matching(x) for x in ("year|yyyy|yy|yr", "month|mm|mo|mon", "day|dd|dy")]
is_time_part = _matching("hour|hh|hr|minute|min|mn|second|sec|ss")
is_unit = _matching(
    r"[\[(].*[\])]|[%°-].{0,3}|a\.?u\.?|arb.*|counts?|cps|pp[mb]|rpm|deg.?|min|avg|smp|raw|units?|"
    r"(1|[kMGcmµμun]?([mgslvawnkjtfch]|pa|hz|bar|ohm|Ω|mol|db|ev|nm|rad|volts?))([-^]\d|[²³])?"
    r"(/\S{1,6})?|[cm]?m[23]|abs(orbance)?|transmi\w+|reflect\w+|intensity|value"
)
is_failure = _matching(
    r"err(or)?\W*\d*|fail\w*|over\w*|ov[lf]\w*|ol|n\.?[ad]\.?|invalid|missing|no data|"
    r"timeout|[<>]\s?lo[dq]"
)
# A value that came with a unit or a sign, and so is no label.
is_quantity = _matching(r"[$€£<>≤≥~(]?\s*[-+]?[\d.,]*\d([ ][\d.,]+)*\s?[^\d\s]{0,6}")
