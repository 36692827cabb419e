"""The keys of the config and the values that each may take."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from orim.files.layout import OPTIONS
from workflow.paths import parsed

T = TypeVar("T")
# A range with more values than this is taken for a typing mistake. The limit is above every
# possible rank of the paper's images.
LONGEST_RANGE = 20_000


def _number(value: Any) -> Any:
    """Convert text such as "1e-3", which YAML does not read as a number, and refuse booleans."""
    if isinstance(value, bool):
        raise ValueError("should be a number")
    return float(value) if isinstance(value, str) and "e" in value and value[0].isdigit() else value


def _none(value: Any) -> Any:
    return None if isinstance(value, str) and value.lower() in ("null", "none", "~", "") else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _span(values: list[Any]) -> list[Any]:
    if len(values) not in (1, 2) or values[0] > values[-1]:
        raise ValueError("should be one value, or [low, high] with low ≤ high")
    return [values[0], values[-1]]


def _expanded(value: Any, whole: bool = True) -> Any:
    """Expand ranges into lists, so that {from: 1, to: 10, step: 4} gives 1, 5, 9 and 10.

    A list may hold ranges among its numbers. With `whole`, a range must be of whole numbers.
    """
    if isinstance(value, list | tuple):
        return _at_most(number for item in value for number in _listed(_expanded(item)))
    if not isinstance(value, Mapping):
        return value
    form = "a range is {from: 1, to: 50, step: 1}" + ", in whole numbers" * whole
    try:
        given = _RANGE.validate_python({"step": 1, **value})
        first, last, step = given["from"], given["to"], given["step"]
    except (ValidationError, KeyError):
        raise ValueError(form) from None
    if not all(x == 0 or -15 <= x.adjusted() < 15 for x in given.values()):
        raise ValueError("the numbers of a range must lie between 1e-15 and 1e15")
    is_whole = all(number == int(number) for number in given.values())
    if not is_whole and (whole or "step" not in value):
        raise ValueError(form if whole else "a range of fractions needs a step")
    if first > last or step <= 0:
        raise ValueError("a range needs from ≤ to, and a step above 0")
    if (last - first) / step >= LONGEST_RANGE:
        raise ValueError(f"a range may hold at most {LONGEST_RANGE:,} values")
    # In decimal arithmetic three steps of 0.1 come to 0.3, just as it would be typed.
    steps = (first + i * step for i in range(math.ceil((last - first) / step)))
    return list(map(int if is_whole else float, (*steps, last)))


def _at_most(values: Iterable[Any]) -> list[Any]:
    listed = list(islice(values, LONGEST_RANGE + 1))
    if len(listed) > LONGEST_RANGE:
        raise ValueError(f"may hold at most {LONGEST_RANGE:,} values")
    return listed


def _is_range(value: Any) -> bool:
    return isinstance(value, Mapping) and bool(value.keys() & {"from", "to"})


def _over(value: Any, prefix: str = "") -> Any:
    """Parse `sweep.over` into a list of values for each dotted key.

    Keys may also be written nested. A key whose value is null is left out.
    """
    if _none(value) is None:
        return {}
    if not isinstance(value, Mapping):
        raise ValueError("should map keys to their values, as in {signals.blur.width: [1, 2, 4]}")
    found: dict[str, list[Any]] = {}
    for name, given in value.items():
        key = f"{prefix}{name}"
        if _none(given) is None or (isinstance(given, Mapping) and not _is_range(given)):
            found |= _over(given, f"{key}.")
            continue
        try:
            runs = (_expanded(v, False) if _is_range(v) else [v] for v in _listed(given))
            found[key] = _at_most(each for run in runs for each in run)
        except ValueError as error:
            raise ValueError(f"for {key}, {error}") from None
        if not found[key]:
            raise ValueError(f"{key} should have at least one value")
    return found


def _code(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(
            "should be in quotes, since YAML reads on, off, yes and no as truth values"
        )
    return value


def _methods(value: Any) -> Any:
    """Leave out the methods that are null, and read the numbers that arrive as text."""
    if not isinstance(value := _none(value) or {}, Mapping):
        raise ValueError("should map names to settings, as in {lmmse: {}, mine: {script: mine.py}}")
    given = {name: settings for name, settings in value.items() if _none(settings) is not None}
    for name in given:
        if not re.fullmatch(r"[A-Za-z]\w{,39}", str(name), re.ASCII):
            raise ValueError(f"{name!r} should be a name of up to 40 letters, digits and _")
    return _parsed(given)


def _parsed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: each if key == "script" else _parsed(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_parsed, value))
    return _none(parsed(value)) if isinstance(value, str) and value.lower() != "none" else value


Natural = Annotated[int, Field(ge=0), BeforeValidator(_number)]
Count = Annotated[int, Field(ge=1), BeforeValidator(_number)]
Seeds = Annotated[Count, Field(le=1000)]
Several = Annotated[int, Field(ge=3), BeforeValidator(_number)]
Positive = Annotated[float, Field(gt=0), BeforeValidator(_number)]
NonNegative = Annotated[float, Field(ge=0), BeforeValidator(_number)]
Fraction = Annotated[float, Field(gt=0, lt=1), BeforeValidator(_number)]
Norm = Annotated[float, Field(ge=1), BeforeValidator(_number)]
Maybe = Annotated[T | None, BeforeValidator(_none)]
Listed = Annotated[list[T], BeforeValidator(_listed)]
# Sorted and without repeats, so that the order of a list changes no result.
Values = Annotated[Listed[T], Field(min_length=1), AfterValidator(lambda v: sorted(set(v)))]
Ranged = Annotated[Values[T], BeforeValidator(_expanded)]
_RANGE = TypeAdapter(dict[Literal["from", "to", "step"], Decimal])
Span = Annotated[Listed[T], AfterValidator(_span)]
WidthIs = Literal["variance", "sigma"]
Convention = Literal["squared_ratio", "ratio", "std"]
Experiment = Literal[
    "signals", "norms", "images", "readings", "solvers", "bayes", "sweep", "intervals", "filter",
    "varying", "own", "ridge", "semiconvergence",
]  # fmt: skip


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Blur(Section):
    width: Annotated[Positive, Field(le=1e4)]
    width_is: WidthIs
    boundary: Literal["zero", "reflexive", "periodic"]


class Noise(Section):
    level: Span[NonNegative]
    convention: Convention
    kind: Literal["gaussian", "laplace", "impulse", "poisson"] = "gaussian"


def _changes_to(section: type[Section]) -> Any:
    """A section with the same keys, of which any may be left out."""
    keys: dict[str, Any] = {
        name: (Annotated[field.rebuild_annotation() | None, BeforeValidator(_none)], None)
        for name, field in section.model_fields.items()
    }
    return create_model(f"{section.__name__}Changes", __base__=Section, **keys)


BlurChanges, NoiseChanges = _changes_to(Blur), _changes_to(Noise)


class ValidatedOn(Section):
    blur: Maybe[BlurChanges] = None  # type: ignore[valid-type]
    noise: Maybe[NoiseChanges] = None  # type: ignore[valid-type]


class Simulated(Section):
    training: Several
    validation: Several
    noise: Noise
    rank: Count


class Blurred(Simulated):
    """The keys that the paper's signals and images share.

    The keys that a subclass adds, except `shards`, are passed to the function that draws the
    samples.
    """

    blur: Blur
    validated_on: Maybe[ValidatedOn] = None
    forward_rank: Count
    forward_ridge: NonNegative = 0.0


class Signals(Blurred):
    length: Several
    jumps: Span[Natural]
    shards: Count


class Images(Blurred):
    size: Several
    discs: Span[Count]
    radius: Span[Positive]


class Varying(Simulated):
    samples: Values[Literal["discs", "photographs"]]
    size: Annotated[Several, Field(le=256)]
    sigma: Span[Positive]
    gain: Span[Positive]
    folds: Annotated[Count, Field(ge=2)]
    cross_validate_orim: bool = False
    K: Ranged[Count] = [3, 10, 30, 100]


class Growth(Section):
    rank: Count
    K: Ranged[Count]


class Norms(Section):
    p: Values[Norm]
    rank: Count
    method: Literal["rank_update", "joint"]
    step: Count


class Reading(Section):
    width_is: WidthIs
    convention: Convention


class Readings(Section):
    signals: Listed[Reading]
    images: Listed[Reading]


class Solvers(Section):
    p: Values[Norm]
    rank: Ranged[Count]


class Sweep(Section):
    K: Ranged[Count]
    p: Values[Norm]
    rank: Ranged[Natural]
    methods: Maybe[Annotated[Listed[str], Field(min_length=1)]] = None
    problem: Literal["auto", "signals", "images", "own"] = "auto"
    seeds: Maybe[Ranged[Natural]] = None
    ridge: NonNegative = 0.0
    intercept: bool = False
    baseline: Maybe[str] = None
    forward_rank: Maybe[Ranged[Count]] = None
    noise: Maybe[Values[NonNegative]] = None
    error_norm: Maybe[Norm] = None
    over: Annotated[dict[str, list[Any]], BeforeValidator(_over)] = {}

    @model_validator(mode="after")
    def _rank_zero_needs_a_baseline(self) -> Self:
        if self.rank[0] == 0 and self.baseline is None and "sweep.baseline" not in self.over:
            raise ValueError("sweep.rank should be at least 1 without sweep.baseline, got 0")
        return self


class Intervals(Section):
    coverage: Annotated[Fraction, Field(le=0.999)]


class Filter(Section):
    K: Ranged[Count]


class Ridge(Section):
    values: Values[NonNegative] = [0, 0.03, 0.1, 0.3, 1, 3]
    held_out: Fraction = 0.2


class Semiconvergence(Section):
    K: Ranged[Count] = [750, 1500, 3000, 6000, 12000]


class Repeats(Section):
    signals: Seeds = 1
    norms: Seeds = 1
    images: Seeds = 1
    intervals: Seeds = 1
    filter: Seeds = 1
    varying: Seeds = 1
    ridge: Seeds = 1
    semiconvergence: Seeds = 1


class Tomography(Section):
    angles: Count
    degrees: Annotated[Positive, Field(le=180)]


TomographyChanges = _changes_to(Tomography)
# The standard operators, with the numbers of axes that their samples may have.
OPERATORS: dict[str, tuple[int, ...]] = {"blur": (1, 2)}
OPERATORS |= dict.fromkeys(["shaw", "gravity", "heat", "phillips", "deriv2"], (1,))
OPERATORS |= dict.fromkeys(["motion", "inpainting", "tomography"], (2,))


class OwnValidatedOn(ValidatedOn):
    operator: Maybe[str] = None
    tomography: Maybe[TomographyChanges] = None  # type: ignore[valid-type]


class Figures(Section):
    style: Maybe[str] = None

    @field_validator("style")
    @classmethod
    def _readable(cls, path: str | None) -> str | None:
        if path:
            from matplotlib import rc_params_from_file  # slow to load

            path = str(Path(path).expanduser())
            try:
                rc_params_from_file(path, fail_on_error=True, use_default_template=False)
            except (OSError, KeyError, ValueError) as error:
                raise ValueError(f"should be a Matplotlib style file ({error})") from None
        return path


def _option(name: str, kind: Any) -> tuple[Any, Any]:
    """The key of `own` for a reading option. All but `missing` may differ between the two files."""
    # For two of them "none" is a value: the lines are not split, or no number is a code.
    empty = BeforeValidator(
        lambda v: v if v == "none" and name in ("delimiter", "missing") else _none(v)
    )
    if name == "missing":
        return Annotated[Listed[Annotated[float | str, BeforeValidator(_code)]] | None, empty], None
    one: Any = Annotated[kind, empty]
    both = BeforeValidator(lambda v: v if isinstance(v, list) else [v, v])
    return Annotated[tuple[one, one], both], (None, None)


_KEYS: dict[str, Any] = {name: _option(name, kind) for name, kind in OPTIONS.items()}
ReadingOptions: Any = create_model("ReadingOptions", __base__=Section, **_KEYS)


class Own(ReadingOptions):
    observations: Maybe[str] = None
    solutions: Maybe[str] = None
    validation_observations: Maybe[str] = None
    validation_solutions: Maybe[str] = None
    validation_fraction: Fraction = 0.2
    ordered: Maybe[bool] = None
    observations_columns: Maybe[Listed[str]] = None
    solutions_columns: Maybe[Listed[str]] = None
    pair_by_order: bool = False
    shared_names: bool = False
    skip_missing: bool = False
    rank: Count = 100
    baseline: Maybe[str] = None
    shards: Count = 1
    operator: Maybe[str] = None
    tomography: Maybe[Tomography] = None
    samples: Maybe[Literal["signals", "discs"]] = None
    noise: Noise = Noise(level=[0.01], convention="squared_ratio")
    validated_on: Maybe[OwnValidatedOn] = None

    @property
    def given(self) -> bool:
        """Whether the section names any data to run on."""
        return bool(self.solutions or self.samples)

    @property
    def section(self) -> str:
        """The section that describes `samples`."""
        return "signals" if self.samples == "signals" else "images"

    @property
    def reading(self) -> dict[str, Any]:
        """The keys that say which files to read, and how."""
        others = {"rank", "baseline", "shards", "operator", "tomography", "samples", "noise"}
        return self.model_dump(exclude={*others, "validated_on"})

    @property
    def operator_reading(self) -> dict[str, Any]:
        """The settings for the operator's file, which are those that both data files share."""
        settings = {"decimal": self.decimal, "delimiter": self.delimiter}
        return {key: first for key, (first, second) in settings.items() if first == second}

    @model_validator(mode="after")
    def _one_source_of_pairs(self) -> Self:
        known = self.operator or self.tomography
        if self.operator and self.tomography and self.operator not in OPERATORS:
            raise ValueError("own.operator and own.tomography both give the operator; keep one")
        if self.samples and (self.solutions or self.validation_solutions or not known):
            raise ValueError("own.samples needs own.operator, and takes the place of all files")
        if self.samples and self.ordered:
            raise ValueError("own.ordered is for files; own.samples are drawn independently")
        if self.validated_on and self.observations:
            raise ValueError("own.validated_on cannot change own.observations, which were measured")
        if known and not self.given:
            raise ValueError("own.operator needs own.solutions, or own.samples: signals or discs")
        if known and not self.observations and not self.validation_observations:
            return self
        for prefix in ("", "validation_"):
            keys = [f"{prefix}observations", f"{prefix}solutions"]
            if sum(getattr(self, key) is None for key in keys) == 1:
                raise ValueError(f"own.{keys[0]} and own.{keys[1]} should be given together")
        return self


class Config(Section):
    name: str
    seed: Natural
    memory_gb: Positive
    experiments: Listed[Experiment]
    signals: Signals
    pareto: Growth
    norms: Norms
    images: Images
    readings: Readings
    solvers: Solvers
    bayes: Growth
    sweep: Sweep
    intervals: Intervals
    filter: Filter
    varying: Varying
    ridge: Ridge = Ridge()
    semiconvergence: Semiconvergence = Semiconvergence()
    own: Own = Own()
    methods: Annotated[dict[str, dict[str, Any]], BeforeValidator(_methods)] = {}
    repeats: Repeats = Repeats()
    figures: Figures = Figures()

    @property
    def running(self) -> list[str]:
        """The experiments that are switched on and have something to run on, in a fixed order."""
        on = set(self.experiments)
        if not self.own.given:
            on.discard("own")
        if not on & {"signals", "images"}:
            on.discard("readings")
        return [name for name in get_args(Experiment) if name in on]

    @property
    def swept(self) -> str:
        """The name of the section that holds the sweep's problem."""
        if self.sweep.problem == "auto":
            return "own" if self.own.given else "signals"
        return self.sweep.problem

    @field_validator("name")
    @classmethod
    def _plain_folder(cls, name: str) -> str:
        name = unicodedata.normalize("NFC", name)
        if name.lower() in ("reference", "cache"):
            raise ValueError("is a folder that no run may write to")
        if not name[:1].isalnum() or not all(c.isalnum() or c in "._- " for c in name):
            raise ValueError("should be a plain folder name: letters, digits, spaces and . _ -")
        if len(name.encode()) > 255:
            raise ValueError("should be short enough for a folder's name, 255 bytes")
        return name
