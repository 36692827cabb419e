"""Each method's label, colour, dashes and marker. The colours are Okabe and Ito's."""

import zlib
from typing import Any

BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#8C8C8C", "#222222"

METHODS: dict[str, tuple[str, str, Any, str]] = {  # label, colour, dashes, marker
    "orim": ("ORIM$_2$", BLUE, "-", "o"),
    "tsvd": ("TSVD-A", VERMILION, "--", "s"),
    "tsvd_nominal": ("TSVD, nominal PSF", VERMILION, "--", "s"),
    "tsvd_estimated": ("TSVD-Â", GREEN, "-.", "^"),
    "orim_ridge": ("ORIM$_2$ with a ridge", SKY, (0, (5, 1)), "o"),
    "tsvd_estimated_ridge": ("TSVD-Â with a ridge", PURPLE, (0, (3, 1, 1, 1)), "^"),
    "greedy": ("Greedy (Algorithm 1)", ORANGE, "--", "s"),
    "joint": ("Joint", PURPLE, "-.", "D"),
    "selected": ("ORIM$_2$ by fit_cv", BLACK, ":", "D"),
    "cv": ("ORIM$_2$ by fit_cv", BLACK, ":", "D"),
    "filter": ("Learned filter", PURPLE, (0, (5, 1)), "D"),
    "corrected": ("Filter + correction", BLACK, "-", "v"),
    "tikhonov": ("Tikhonov, true A", ORANGE, (0, (1, 1)), "x"),
    "local": ("Local filter", SKY, (0, (3, 1, 1, 1)), "P"),
    "auto": ("fit_auto", PURPLE, (0, (5, 1)), "P"),
    "offset": ("Constant offset", GREY, (0, (2, 2)), "."),
    "tikhonov_gradient": ("Tikhonov, gradient", "#8B4513", (0, (1, 1, 3, 1)), "+"),
    "optimal_filter": ("Optimal filter, true A", "#999933", (0, (1, 2)), "h"),
    "lmmse": ("LMMSE", "#44AA99", (0, (6, 2)), "<"),
    "tv": ("TV, true A", "#332288", (0, (4, 1, 1, 1, 1, 1)), "v"),
    "tv_estimated": ("TV-Â", "#882255", "-", "*"),
    "back_projection": ("Filtered back-projection", SKY, (0, (3, 1, 1, 1)), "X"),
}
# A method that has no entry above gets one of these, by its name, so that it keeps it between runs.
SPARE = [("#117733", "d"), ("#AA4499", "8"), ("#DDCC77", "H"), ("#6699CC", ">"), ("#EE3377", "p")]
SPARE_DASHES = [(0, (4, 1, 1, 1, 1, 1)), (0, (6, 2)), (0, (1, 1, 3, 1))]


def line(method: str, *, marked: bool = False) -> dict[str, Any]:
    """The arguments with which Matplotlib draws a method's curve."""
    number = zlib.crc32(method.encode())
    (colour, marker), dashes = SPARE[number % len(SPARE)], SPARE_DASHES[number % len(SPARE_DASHES)]
    label, colour, dashes, marker = METHODS.get(
        method, (method.replace("_", " "), colour, dashes, marker)
    )
    return {
        "label": label,
        "color": colour,
        "linestyle": dashes,
        "marker": marker if marked else "",
    }


def name(method: str) -> str:
    """A method's label as plain text."""
    return line(method)["label"].replace("$_2$", "₂")
