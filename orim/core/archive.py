"""Writing .npz archives."""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np


def write_archive(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write the arrays as `np.savez` does, in the order given.

    We avoid `np.savez` itself because, in NumPy 2.0, it leaves the archive open when the disk is
    full, and prints a traceback later.
    """
    with zipfile.ZipFile(path, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asanyarray(array), allow_pickle=False)
