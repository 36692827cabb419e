"""Write twenty public tables from R's packages as pairs, for `auto-rivals --pairs FOLDER`.

    pip install rdata
    python -m benchmarks.r_pairs R_LIBRARY FOLDER

R_LIBRARY holds the installed packages ade4, caret, gclus, gstat, kohonen, mlbench and rrcov, as
/usr/lib/R/site-library does after `apt install r-cran-ade4 …`. R itself is not run. The data are
other people's: each set's help page in its package gives the credit.

These sets test the accuracy of `fit_auto`, so do not choose a constant of its search on them. They
are no test of its warnings, whose thresholds were partly chosen on them.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import rdata


def tables(library: Path) -> dict[str, tuple[Any, Any]]:
    """The observations and solutions of each set, perhaps with gaps."""

    def load(package: str, file: str, name: str | None = None) -> Any:
        (path,) = (library / package / "data").glob(f"{file}.[rR][dD]a*")
        return rdata.read_rda(path, default_encoding="latin1")[name or file]

    nir, yeast = load("kohonen", "nir"), load("kohonen", "yeast")
    octane, fruit = load("rrcov", "octane"), load("rrcov", "fruit")
    olitos, oslo = load("rrcov", "olitos"), load("rrcov", "OsloTransect").set_index("X.ID")
    sonar, glass = load("mlbench", "Sonar"), load("mlbench", "Glass")
    satellite, vehicle = load("mlbench", "Satellite"), load("mlbench", "Vehicle")
    wind, oxford, meuse = (load("gstat", name) for name in ("wind", "oxford", "meuse.all"))
    doubs, trout = load("ade4", "doubs"), load("ade4", "lascaux")
    body, cells = load("gclus", "body"), load("caret", "segmentationData")

    spectra, mixtures = np.asarray(nir["spectra"]), np.asarray(nir["composition"])
    cold, hot = (np.flatnonzero(nir["temperature"] == degrees) for degrees in (30, 70))
    same_mixture = [hot[abs(mixtures[hot] - mixtures[i]).sum(axis=1).argmin()] for i in cold]
    bark, leaves = (oslo[oslo["X.MAT"] == x].sort_index().loc[:, "Ag_ppb":] for x in ("BBA", "BIL"))
    centre = satellite.loc[:, "x.17":"x.20"]  # the four bands of the middle of nine pixels
    drugs = load("caret", "BloodBrain", "bbbDescr"), load("caret", "BloodBrain", "logBBB")
    inhibitors = load("caret", "cox2", "cox2Descr"), np.log(load("caret", "cox2", "cox2IC50"))
    return {
        "birch_transfer": (bark, leaves),
        "blood_brain": drugs,
        "body": (body.loc[:, "Biacrom":"AnkleD"], body.loc[:, "ShoulderG":"WristG"]),
        "cells": (cells.filter(like="Ch1"), cells.filter(regex="^AvgIntenCh[234]")),
        "cox2": inhibitors,
        "doubs": (doubs["env"], doubs["fish"]),
        "fruit": (fruit.iloc[:, 1:], pd.get_dummies(fruit["cultivar"])),
        "glass": (glass.loc[:, "Na":"Fe"], glass["RI"]),
        "meuse": (meuse[["x", "y", "elev", "dist.m", "om"]], meuse.loc[:, "cadmium":"zinc"]),
        "mixtures_assays": (spectra, mixtures),
        "mixtures_transfer": (spectra[same_mixture], spectra[cold]),
        "olive_oils": (olitos.iloc[:, :20], olitos.iloc[:, 20:25]),
        "oxford": (oxford.loc[:, "VAL1":"PCLAY2"], oxford.loc[:, "MG1":"POT1"]),
        "petrol": (octane.iloc[:, 1:], octane["y"]),
        "satellite": (satellite.drop(columns=[*centre, "classes"]), centre),
        "sonar": (sonar.iloc[:, :60], sonar["Class"] == "M"),
        "trout": (trout["morpho"], trout["meris"]),
        "vehicles": (vehicle.iloc[:, :12], vehicle.iloc[:, 12:18]),
        "wind": (wind.loc[:, "RPT":"BIR"], wind.loc[:, "DUB":"MAL"]),
        "yeast": (yeast["alpha"], yeast["cdc15"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("library", type=Path, metavar="R_LIBRARY")
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for name, sides in tables(arguments.library).items():
        b, xi = (np.asarray(side, float).reshape(len(side), -1) for side in sides)
        whole = np.isfinite(np.hstack([b, xi])).all(axis=1)
        np.savez(arguments.folder / name, observations=b[whole], solutions=xi[whole])
        print(f"{name}: {whole.sum()} pairs, {b.shape[1]} → {xi.shape[1]} values")


if __name__ == "__main__":
    main()
