"""The operator and the noise that a config describes, for the training and the validation set."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from workflow import digests, own_files, schema
from workflow.config import ConfigError, dotted, merged, nearest
from workflow.scripts.artifacts import LARGEST_FILLED

TOMOGRAPHY = schema.Tomography(angles=20, degrees=120)  # unless `own.tomography` gives another
MOST_TAPS = 16  # in a row of a standard operator on images
BY_NAME: dict[str, Any] = {}  # every matrix and problem, by its name in paths


@dataclass(frozen=True)
class Matrix:
    """An operator or a baseline."""

    kind: str  # "matrix" (from a file), "named" or "tomography", which is also its script's name
    source: dict[str, Any]
    shape: tuple[int, int]
    entries: int  # the number of stored entries
    files: dict[str, str] = field(default_factory=dict)  # the user's files, each with its SHA-256
    # The config keys behind the matrix, for artifacts.csv.
    described: dict[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        BY_NAME.setdefault(self.name, self)

    @cached_property
    def name(self) -> str:
        code = digests.code(f"data/{self.kind}")
        return f"{self.kind}-{digests.digest(code, self.source, self.files)}"

    @property
    def is_sparse(self) -> bool:
        return self.entries != math.prod(self.shape)

    @property
    def needs_iteration(self) -> bool:
        """Whether the matrix is sparse, and too large to be made dense for an SVD."""
        return self.is_sparse and math.prod(self.shape) > LARGEST_FILLED


def named(name: str) -> Any:
    """The problem or matrix that has this name in the cache's paths."""
    return known(name, BY_NAME)


def known(name: str, things: dict[str, Any]) -> Any:
    """Look up a name from a path, which the user may have typed."""
    if name not in things:
        raise ConfigError(f"{name} belongs to other settings or code than this run's")
    return things[name]


def blur_and_noise(section: dict[str, Any], shape: tuple[int, ...]) -> dict[str, Any]:
    """The arguments of the library's `Blur` and `Noise`."""
    blur = dict(section["blur"])
    width, width_is = blur.pop("width"), blur.pop("width_is")
    sigma = math.sqrt(width) if width_is == "variance" else width
    return {"blur": {"shape": shape, "sigma": sigma, **blur}, "noise": section["noise"]}


def of_own(
    config: schema.Config, section: schema.Own, shape: tuple[int, ...], key: str = "own"
) -> tuple[Matrix | None, dict[str, Any], tuple[int, ...]]:
    """For solutions of this shape: the matrix, the blur and noise, and an observation's shape."""
    name, n = section.operator or (section.tomography and "tomography"), math.prod(shape)
    settings = {} if section.observations else {"noise": section.noise.model_dump()}
    if not name:
        return None, settings, shape
    if name not in schema.OPERATORS:
        if not Path(name).suffix and not Path(name).exists():
            hint = nearest(name, schema.OPERATORS)
            raise ConfigError(f"{key}.operator: {name} is no file or standard operator{hint}")
        matrix = from_file(f"{key}.operator", name, "operator", **section.operator_reading)
        return matrix, settings, shape if matrix.shape[0] == n else matrix.shape[:1]
    if len(shape) not in schema.OPERATORS[name] or (name == "tomography" and shape[0] != shape[1]):
        kinds = {"blur": "signals or images", "tomography": "square images"}
        needs = kinds.get(name, "images" if 2 in schema.OPERATORS[name] else "signals")
        raise ConfigError(f"{key}.operator: {name} needs {needs}, got samples of shape {shape}")
    if name == "blur":
        papers = getattr(config, _section_for(shape)).model_dump()
        return None, {"blur": blur_and_noise(papers, shape)["blur"], **settings}, shape
    if name == "tomography":
        geometry = {"size": shape[0], **(section.tomography or TOMOGRAPHY).model_dump()}
        sinogram = geometry["angles"], math.ceil(math.sqrt(2) * shape[0])
        entries = 3 * sinogram[0] * n  # a pixel meets 3 rays of a view at most
        return Matrix(name, geometry, (math.prod(sinogram), n), entries), settings, sinogram
    entries = n * n if len(shape) == 1 else min(n * n - 1, MOST_TAPS * n)
    source = {"name": name, "shape": shape}
    return (
        Matrix("named", source, (n, n), entries, described={"own.operator": name}),
        settings,
        shape,
    )


def _section_for(shape: tuple[int, ...]) -> str:
    return "signals" if len(shape) == 1 else "images"


def keys_behind(
    config: schema.Config, section: schema.Own, operator: Matrix | None, shape: tuple[int, ...]
) -> dict[str, Any]:
    """The keys behind a standard operator, beyond its name."""
    if section.operator == "blur":
        name = _section_for(shape)
        return dotted({f"{name}.blur": getattr(config, name).blur.model_dump()})
    if operator and operator.kind == "tomography":
        return dotted({"own.tomography": (section.tomography or TOMOGRAPHY).model_dump()})
    return {}


def drift(config: schema.Config, shape: tuple[int, ...]) -> dict[str, Any]:
    """What `own.validated_on` changes in the instrument."""
    own, name, key = config.own, _section_for(shape), "own.validated_on"
    changes = own.validated_on.model_dump(exclude_none=True) if own.validated_on else {}
    if not changes:
        return {}
    operator = changes.get("operator") or own.operator or "tomography"
    for unused in changes.keys() & {"blur", "tomography"} - {operator}:
        raise ConfigError(f"{key}.{unused}: would have no effect on the operator {operator}")
    usual = {"tomography": (own.tomography or TOMOGRAPHY).model_dump()}
    later = merged(own.model_dump(include={"noise"}) | usual, changes | {"operator": operator})
    blur = getattr(config, name).blur.model_copy(update=later.pop("blur", {}))
    papers = getattr(config, name).model_copy(update={"blur": blur})
    later |= {"noise": schema.Noise(**later["noise"])}
    later |= {"tomography": schema.Tomography(**later["tomography"])}
    before, after = (
        {"operator": matrix and matrix.name, "size": math.prod(observed), **settings}
        | {"columns": matrix.shape[1] if matrix else math.prod(shape)}
        for matrix, settings, observed in (
            of_own(config, own, shape),
            of_own(
                config.model_copy(update={name: papers}), own.model_copy(update=later), shape, key
            ),
        )
    )
    changed = {part: value for part, value in after.items() if value != before.get(part)}
    if changed.keys() & {"size", "columns"}:
        sizes = [f"{each['size']} × {each['columns']}" for each in (after, before)]
        raise ConfigError(f"{key}: gives an operator of {sizes[0]}, but should keep {sizes[1]}")
    return changed


def from_file(key: str, spec: str, role: str, **reading: Any) -> Matrix:
    source = {"spec": spec, "role": role, "reading": reading}
    files, shape, entries = own_files.inspect_matrix(key, source)
    return Matrix("matrix", source, shape, entries, files, {key.partition(" ")[0]: spec})
