"""The model file: an .npz archive of plain arrays with a JSON header (docs/model-format.md)."""

import json
import math
import os
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from orim.core.atomic import atomic_write
from orim.core.baseline import KINDS, Baseline
from orim.core.checks import Array, choice, numeric_array
from orim.core.error_bars import ErrorBars

FORMAT = "orim-model"
VERSION = 1


class ModelFileError(ValueError):
    """The file is not a model that this release can read."""


def write(path: str | os.PathLike[str], model: Any) -> None:
    with atomic_write(path) as partial, partial.open("wb") as file:
        np.savez(file, **pack(model))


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
        except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError) as error:
            raise ModelFileError(f"{path} is truncated or damaged ({error})") from None


def pack(model: Any) -> dict[str, Any]:
    """The archive's members, from an object with the fields that `unpack` returns."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "observation_shape": model.observation_shape,
        "solution_shape": model.solution_shape,
        "intercept": model.offset is not None,
        "baseline": model.baseline and model.baseline.kind,
        "error_bars": model.error_bars is not None,
        "info": model.info,
    }
    arrays = {"header": np.array(json.dumps(header)), "left": model.left, "right": model.right}
    if model.center is not None and model.offset is not None:
        arrays |= {"center": model.center, "offset": model.offset}
    if model.baseline is not None:
        arrays["baseline"] = model.baseline.values
    if model.error_bars is not None:
        arrays |= {f"error_{name}": values for name, values in vars(model.error_bars).items()}
    return arrays


def unpack(archive: Mapping[str, Array]) -> dict[str, Any]:
    """The fields of a model, from the members that `pack` made."""
    header = json.loads(str(archive["header"])) if "header" in archive else None
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ModelFileError("is not an orim model file")
    if header["version"] > VERSION:
        raise ModelFileError(
            f"has format version {header['version']}, newer than the {VERSION} that this release "
            "reads; upgrade orim"
        )

    def member(name: str, *leading: int) -> Array:
        array = numeric_array(archive[name], name)
        if array.shape[: len(leading)] != leading:
            raise ValueError(f"{name} has shape {array.shape}")
        return array

    shapes = {key: tuple(header[key]) for key in ("observation_shape", "solution_shape")}
    m, n = map(math.prod, shapes.values())
    left = member("left", n)
    parts: dict[str, Any] = shapes | {"left": left, "right": member("right", m, left.shape[-1])}
    parts["info"] = header["info"]
    if header["intercept"]:
        parts |= {"center": member("center", m), "offset": member("offset", n)}
    if header["baseline"]:
        choice(header["baseline"], "baseline", KINDS)
        parts["baseline"] = Baseline(header["baseline"], member("baseline"))
    if header["error_bars"]:
        parts["error_bars"] = ErrorBars(*(member(f"error_{f.name}") for f in fields(ErrorBars)))
    return parts
