"""What is read from one image file."""

from typing import NamedTuple

import numpy as np

ORIENTATION = 274  # the number of the tag, in TIFF and in EXIF
_TURNS = {3: "180°", 6: "90°", 8: "270°"}


class Picture(NamedTuple):
    """The pixels of one image file, and what the file says about them.

    `traits` describes what a viewer would do to the pixels before showing them. Its keys are
    "rotation", "polarity" and "colour table".
    """

    pixels: np.ndarray
    traits: dict[str, str] = {}  # noqa: RUF012
    is_stack: bool = False  # whether the first axis counts pages
    planar: bool = False  # whether the colours were stored one plane after another
    left_out: tuple[str, ...] = ()


def rotation(tag: int | None) -> dict[str, str]:
    """Return the trait that describes an orientation tag, or nothing for an upright image."""
    if not tag or tag == 1:
        return {}
    return {"rotation": f"a rotation tag of {_TURNS.get(tag, f'mirrored ({tag})')} (not applied)"}
