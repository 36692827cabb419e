"""The held-out samples on which `fit_auto` scores every candidate."""

from dataclasses import dataclass

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.learn.selection.splits import split

FOLDS = 5
PROBES = 2000  # held-out samples enough to tell the candidates apart
PROBE_VALUES = 2**22  # large samples need fewer, down to FEWEST_PROBES
FEWEST_PROBES = 200
MOST_GROUPS = 50  # more groups than this are left out several at a time


@dataclass(frozen=True)
class Holdout:
    """Ridges and weights are chosen for each part of the probes on the other parts alone.

    Chosen on all probes, they would flatter the reported error and narrow the error bars.
    """

    folds: list[Array]  # all samples, for whatever must really be refitted
    probes: Array  # the scored samples
    sizes: Array  # of the consecutive runs of probes that are left out together
    parts: Array  # the part of each probe

    @property
    def others(self) -> Array:
        """A row for each part, and a last for the final model: 1 for the probes to choose on."""
        return (self.parts != np.arange(self.parts.max() + 2)[:, None]).astype(float)

    def less_mean(self, centred: Array) -> Array:
        """The probes among K centred rows, each less the mean of the rows not left out with it."""
        rows, sizes = centred[self.probes], self.sizes
        sums = np.add.reduceat(rows, np.cumsum(sizes) - sizes)
        return rows + np.repeat(sums / (len(centred) - sizes[:, None]), sizes, axis=0)


def hold_out(pairs: Pairs) -> Holdout:
    """Leave out one sample at a time, or one group."""
    count, specimens = len(pairs), pairs.specimens
    folds = split(count, min(FOLDS, specimens), groups=pairs.groups)
    most = int(np.clip(PROBE_VALUES // pairs.solutions.shape[1], FEWEST_PROBES, PROBES))
    if specimens == count:
        probes = np.random.default_rng(0).permutation(count)[:most]
        sizes = np.ones(len(probes), int)
    else:
        wanted = min(specimens, max(MOST_GROUPS, count * MOST_GROUPS // most))
        runs = split(count, wanted, groups=pairs.groups)[-MOST_GROUPS:]
        probes, sizes = np.concatenate(runs), np.array([len(run) for run in runs])
    return Holdout(folds, probes, sizes, np.repeat(np.arange(len(sizes)) % FOLDS, sizes))
