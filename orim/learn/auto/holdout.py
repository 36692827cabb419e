"""The held-out samples on which `fit_auto` scores every candidate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.learn.independence import redundancy
from orim.learn.selection.splits import split

FOLDS = 5
PARTS = 10
PROBES = 2000  # held-out samples enough to tell the candidates apart
PROBE_VALUES = 2**22  # large samples need fewer, down to FEWEST_PROBES
FEWEST_PROBES = 200
MOST_GROUPS = 50  # more groups than this are left out several at a time


@dataclass(frozen=True)
class Holdout:
    """Which samples are scored, and which of them are left out together."""

    folds: list[Array]  # all samples, for whatever must really be refitted
    probes: Array  # the scored samples
    sizes: Array  # of the consecutive runs of probes that are left out together
    specimens: Array  # of each probe, numbered from 0

    @property
    def parts(self) -> Array:
        """For each probe, one of up to PARTS numbers. Those left out together share theirs."""
        return np.repeat(np.arange(len(self.sizes)) % PARTS, self.sizes)

    def less_mean(self, centred: Array) -> Array:
        """The probes among K centred rows, each less the mean of the rows not left out with it."""
        rows, sizes = centred[self.probes], self.sizes
        sums = np.add.reduceat(rows, np.cumsum(sizes) - sizes)
        return rows + np.repeat(sums / (len(centred) - sizes[:, None]), sizes, axis=0)

    @cached_property
    def copies(self) -> int:
        """The number of probes beyond the first of each specimen."""
        return len(self.probes) - int(self.specimens.max()) - 1

    def independent(self, rows: Array) -> float:
        """How many independent samples the probes' rows are worth."""
        return len(rows) - redundancy(rows, self.specimens) * self.copies


def hold_out(pairs: Pairs) -> Holdout:
    """Leave out one sample at a time, or one group."""
    count, specimens = len(pairs), pairs.specimens
    folds = split(count, min(FOLDS, specimens), groups=pairs.groups)
    most = int(np.clip(PROBE_VALUES // pairs.solutions.shape[1], FEWEST_PROBES, PROBES))
    if pairs.groups is None or specimens == count:
        probes = np.random.default_rng(0).permutation(count)[:most]
        return Holdout(folds, probes, np.ones(len(probes), int), np.arange(len(probes)))
    # Runs small enough that MOST_GROUPS of them hold about `most` samples.
    wanted = min(specimens, max(MOST_GROUPS, count * MOST_GROUPS // most))
    runs = split(count, wanted, groups=pairs.groups)[-MOST_GROUPS:]
    probes, sizes = np.concatenate(runs), np.array([len(run) for run in runs])
    return Holdout(folds, probes, sizes, np.unique(pairs.groups[probes], return_inverse=True)[1])
