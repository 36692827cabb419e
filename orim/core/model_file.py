"""The model file: an .npz archive of plain arrays with a JSON header (docs/model-format.md)."""

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.archive import write_archive
from orim.core.atomic import atomic_write
from orim.core.baseline import Baseline
from orim.core.checks import Array, choice, integer, numeric_array
from orim.core.difficulty import FEATURES, SUMMARIES
from orim.core.error_bars import ErrorBars
from orim.core.geometry import Geometry, Shape
from orim.core.local import colours, extent, is_filterable

FORMAT = "orim-model"
VERSION = 3
FIRST_KINDS = ("identity", "matrix", "cosine", "periodic", "stencil")  # those of version 1
KINDS = (*FIRST_KINDS, "diagonal", "local")

Archive = Mapping[str, Array]


class ModelFileError(ValueError):
    """The file is not a model that this release can read."""


def write(path: str | os.PathLike[str], model: Any) -> None:
    members = pack(model)
    for name, array in members.items():
        if name != "header":
            numeric_array(array, f"the model's {name}")  # or the file could not be loaded again
    with atomic_write(path) as partial:
        write_archive(partial, members)


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The fields of the model stored at `path`."""
    with Path(path).open("rb") as file:
        if file.read(2) != b"PK":
            raise ModelFileError(f"{path} is not an orim model file")
        file.seek(0)
        try:
            with np.load(file, allow_pickle=False) as archive:
                return unpack(archive)
        except ModelFileError as error:
            raise ModelFileError(f"{path} {error}") from None
        except MemoryError as error:
            raise ModelFileError(f"{path} is damaged, or too large for memory ({error})") from None
        except Exception as error:  # zipfile and NumPy raise a dozen types for corrupt bytes
            raise ModelFileError(f"{path} is truncated or damaged ({error})") from None


def version(model: Any) -> int:
    """The oldest version that can hold the model, so that older releases read what they can."""
    if model.baseline is not None and model.baseline.geometry is not None:
        return 3
    new_kind = model.baseline is not None and model.baseline.kind not in FIRST_KINDS
    new_bars = model.error_bars is not None and model.error_bars.growth is not None
    return 2 if new_kind or new_bars else 1


def pack(model: Any) -> dict[str, Any]:
    """The archive's members, from an object with the fields that `unpack` returns."""
    baseline, bars = model.baseline, model.error_bars
    header = {
        "format": FORMAT,
        "version": version(model),
        "observation_shape": model.observation_shape,
        "solution_shape": model.solution_shape,
        "intercept": model.offset is not None,
        "baseline": None if baseline is None else baseline.kind,
        "error_bars": bars is not None,
        "info": model.info,
    }
    arrays = {"left": model.left, "right": model.right}
    arrays |= {"center": model.center, "offset": model.offset}
    if baseline is not None:
        arrays |= {"baseline": baseline.values, "baseline_offsets": baseline.offsets}
    if bars is not None:
        arrays |= {f"error_{name}": values for name, values in vars(bars).items()}
    if header["version"] == 3:
        header["geometry"] = asdict(baseline.geometry)
        header["baseline_predictors"] = baseline.predictors is not None
        arrays |= {"baseline_center": baseline.center, "baseline_predictors": baseline.predictors}
        arrays.pop("error_geometry", None)
    if header["version"] >= 2:
        header["baseline_offsets"] = arrays.get("baseline_offsets") is not None
        header["error_growth"] = arrays.get("error_growth") is not None
        header["error_frames"] = arrays.pop("error_frame_shape", None) is not None
    # The header must come last. The command line recognises the first release's files by their
    # header coming first.
    arrays["header"] = np.array(json.dumps(header))
    return {name: array for name, array in arrays.items() if array is not None}


def unpack(archive: Archive) -> dict[str, Any]:
    """The fields of a model, from the members that `pack` made. Every one is checked."""
    header = _header(archive)
    source, target = (_shape(header, key) for key in ("observation_shape", "solution_shape"))
    m, n = math.prod(source), math.prod(target)
    left = _member(archive, "left", n, None)
    parts: dict[str, Any] = {"observation_shape": source, "solution_shape": target, "left": left}
    parts["right"] = _member(archive, "right", m, left.shape[1])
    geometry = _geometry(header, source, target) if header["version"] == 3 else None
    # Labels name the values of a sample, or the channels of a recording.
    counts = [(m, n), *([_channels(geometry, source)] if geometry else [])]
    parts["info"] = _info(header, *zip(*counts, strict=True))
    if _entry(header, "intercept", bool):
        parts |= {"center": _member(archive, "center", m), "offset": _member(archive, "offset", n)}
    if geometry:
        parts["baseline"] = _filter(archive, header, geometry, source)
    elif header["baseline"] is not None:
        parts["baseline"] = _baseline(archive, header, source, target)
    if _entry(header, "error_bars", bool):
        parts["error_bars"] = _error_bars(archive, header, source, target, geometry)
    return parts


def _header(archive: Archive) -> dict[str, Any]:
    header = json.loads(str(archive["header"])) if "header" in archive else None
    if header is None and "left" in archive and "right" in archive:
        raise ValueError("the header is missing")
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ModelFileError("is not an orim model file")
    if integer(header.get("version"), "version", 1) > VERSION:
        raise ModelFileError(
            f"has format version {header['version']}, newer than the {VERSION} that this release "
            "reads; upgrade orim"
        )
    if header["version"] == 1:
        header |= dict.fromkeys(("baseline_offsets", "error_growth", "error_frames"), False)
    return header


def _entry(header: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(header.get(key), kind):
        raise ValueError(f"the header's {key} is {header.get(key)!r}")
    return header[key]


def _shape(header: dict[str, Any], key: str) -> Shape:
    return tuple(integer(size, key, 1) for size in _entry(header, key, list))


def _info(header: dict[str, Any], m: Shape, n: Shape) -> dict[str, Any]:
    info = _entry(header, "info", dict)
    for key, counts in (("observations_labels", m), ("solutions_labels", n)):
        labels = _entry(info, key, list) if info.get(key) else []
        if labels and (len(labels) not in counts or not all(isinstance(x, str) for x in labels)):
            raise ValueError(f"{key} is not a list of {counts[-1]} names")
    return info


def _member(archive: Archive, name: str, *shape: int | None) -> Array:
    """Read an array, and check that it is finite and has this shape. None stands for any size."""
    array = numeric_array(archive[name], name)
    sizes = zip(shape, array.shape, strict=False)
    if array.ndim != len(shape) or any(wanted not in (None, found) for wanted, found in sizes):
        raise ValueError(f"{name} has shape {array.shape}")
    return array if array.dtype.kind in "fc" else array.astype(float)


def _sizes(archive: Archive, name: str, *shape: int | None) -> Array:
    """Read an array as `_member` does, and check that it is real and not negative."""
    array = _member(archive, name, *shape)
    if np.iscomplexobj(array) or np.any(array < 0):
        raise ValueError(f"{name} has negative or complex values")
    return array


def _baseline(archive: Archive, header: dict[str, Any], source: Shape, target: Shape) -> Baseline:
    kind, m, n = header["baseline"], math.prod(source), math.prod(target)
    choice(kind, "baseline", KINDS)
    if kind == "matrix":
        return Baseline(kind, _member(archive, "baseline", n, m))
    if source != target:
        raise ValueError(f"baseline {kind} cannot map shape {source} to {target}")
    if kind in ("identity", "diagonal"):
        return Baseline(kind, _member(archive, "baseline", m if kind == "diagonal" else 0))
    if not is_filterable(source) or (kind != "local" and source != extent(source)):
        raise ValueError(f"baseline {kind} cannot filter shape {source}")
    if kind in ("cosine", "periodic"):
        return Baseline(kind, _member(archive, "baseline", *source))

    axes, depth = len(extent(source)), colours(source)
    leading = [*[None] * axes, depth, depth] if kind == "local" else []
    values = _member(archive, "baseline", *leading, *[None] * axes)
    nodes, taps = values.shape[: len(leading)][:axes], values.shape[-axes:]
    crowded = any(not 1 <= count <= size for count, size in zip(nodes, source, strict=False))
    if crowded or any(size % 2 == 0 for size in taps):
        raise ValueError(f"baseline has shape {values.shape}")
    if kind == "local" and _entry(header, "baseline_offsets", bool):
        return Baseline(kind, values, _member(archive, "baseline_offsets", *nodes, depth))
    return Baseline(kind, values)


def _geometry(header: dict[str, Any], source: Shape, target: Shape) -> Geometry:
    stored = _entry(header, "geometry", dict)
    entries = [tuple(_entry(stored, each.name, list)) for each in fields(Geometry)]
    geometry = Geometry(*entries)
    sides = (geometry.observation_axes, source), (geometry.solution_axes, target)
    counts = {len(each) for each in (sides[0][0], sides[1][0], geometry.factors, geometry.delay)}
    if not (
        all(type(number) is int for entry in entries for number in entry)
        and counts in ({1}, {2})
        and all(list(axes) == sorted(set(axes) & set(range(len(shape)))) for axes, shape in sides)
        and geometry.solution_shape(source) == target
    ):
        raise ValueError(f"the geometry {stored} cannot map shape {source} to {target}")
    return geometry


def _channels(geometry: Geometry, source: Shape) -> tuple[int, int]:
    """The number of channels in an observation, and in a solution."""
    return math.prod(geometry.channels(source)), math.prod(geometry.solution_channels)


def _filter(
    archive: Archive, header: dict[str, Any], geometry: Geometry, source: Shape
) -> Baseline:
    """The baseline of version 3: a local filter of one node, with a geometry."""
    choice(header["baseline"], "baseline", ["local"])
    axes, (depth, _) = len(geometry.factors), _channels(geometry, source)
    leading = [*[1] * axes, geometry.outputs]
    values = _member(archive, "baseline", *leading, depth, *[None] * axes)
    if any(size % 2 == 0 for size in values.shape[-axes:]):
        raise ValueError(f"baseline has shape {values.shape}")
    offsets = predictors = None
    if _entry(header, "baseline_offsets", bool):
        offsets = _member(archive, "baseline_offsets", *leading)
    if _entry(header, "baseline_predictors", bool):
        predictors = _member(archive, "baseline_predictors", axes, None)
    center = _member(archive, "baseline_center", depth)
    return Baseline("local", values, offsets, geometry, center, predictors)


def _error_bars(
    archive: Archive,
    header: dict[str, Any],
    source: Shape,
    target: Shape,
    geometry: Geometry | None,
) -> ErrorBars:
    m, n, growth = math.prod(source), math.prod(target), None
    if frames := _entry(header, "error_frames", bool):
        if not geometry and (source != target or not is_filterable(source)):
            raise ValueError(f"error bars for frames cannot serve shapes {source} and {target}")
        depth, n = _channels(geometry or Geometry.of_frame(source), source)
        m = SUMMARIES * depth
    by_channel = geometry if frames else None
    if _entry(header, "error_growth", bool):
        growth = _sizes(archive, "error_growth", *([n] if by_channel else []), FEATURES)
    levels, spreads = _sizes(archive, "error_levels", None), _sizes(archive, "error_spreads", None)
    if not len(levels) or np.any(np.diff([0, *levels, 1]) <= 0):
        raise ValueError("error_levels do not ascend from 0 to 1")
    widths = _sizes(archive, "error_widths", len(levels), n)
    if np.any(widths[1:] < widths[:-1]):
        raise ValueError("error_widths shrink as the level rises")
    if not spreads.all():
        raise ValueError("error_spreads holds a zero")
    return ErrorBars(
        levels,
        widths,
        _member(archive, "error_mean", m),
        _member(archive, "error_components", m, len(spreads)),
        spreads,
        _sizes(archive, "error_limits", 2),
        growth,
        source if frames else None,
        by_channel,
    )
