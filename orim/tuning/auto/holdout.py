"""The held-out samples on which `fit_auto` scores every candidate.

The samples that are scored are called probes. In a small data set every sample is a probe. In a
large one, a random few thousand are enough to compare the candidates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orim.core.checks import Array
from orim.core.pairs import Pairs
from orim.tuning.independence import redundancy
from orim.tuning.selection.splits import split

# Gains, filters and principal directions have no leave-one-out formula, so they are refitted in
# this many folds.
FOLDS = 5
# The weights of the average are chosen without each of this many parts of the probes in turn.
PARTS = 10
# This many held-out samples are enough to tell the candidates apart.
PROBES = 2000
# Large samples give many residuals each, so we score only about this many values in all, but never
# fewer than FEWEST_PROBES samples.
PROBE_VALUES = 2**22
FEWEST_PROBES = 200
# Each group that is left out costs a linear solve. If there are more groups than this, several are
# left out together.
MOST_GROUPS = 50


@dataclass(frozen=True)
class Holdout:
    """Which samples are scored, and which of them are left out together."""

    folds: list[Array]  # the indices of each fold's samples; together they cover all samples
    probes: Array  # the indices of the scored samples
    sizes: Array  # the lengths of the consecutive runs of probes that are left out together
    specimens: Array  # the specimen of each probe, numbered from 0

    @property
    def parts(self) -> Array:
        """The part, out of at most PARTS, to which each probe belongs.

        The weights of the average are cross-validated over these parts. Probes that are left out
        together are in the same part.
        """
        return np.repeat(np.arange(len(self.sizes)) % PARTS, self.sizes)

    def less_mean(self, centred: Array) -> Array:
        """The held-out errors of predicting the mean, for the probes among K centred rows.

        Each probe is compared with the mean of the rows that are not left out with it.
        """
        rows, sizes = centred[self.probes], self.sizes
        sums = np.add.reduceat(rows, np.cumsum(sizes) - sizes)
        return rows + np.repeat(sums / (len(centred) - sizes[:, None]), sizes, axis=0)

    @cached_property
    def copies(self) -> int:
        """The number of probes beyond the first of each specimen."""
        return len(self.probes) - int(self.specimens.max()) - 1

    def independent(self, rows: Array) -> float:
        """The effective number of independent rows, which is lower if replicates agree."""
        return len(rows) - redundancy(rows, self.specimens) * self.copies


def hold_out(pairs: Pairs) -> Holdout:
    """Plan the cross-validation: leave out one sample at a time, or one group at a time."""
    count, specimens = len(pairs), pairs.specimens
    folds = split(count, min(FOLDS, specimens), groups=pairs.groups)
    most = int(np.clip(PROBE_VALUES // pairs.solutions.shape[1], FEWEST_PROBES, PROBES))
    if pairs.groups is None or specimens == count:
        probes = np.random.default_rng(0).permutation(count)[:most]
        return Holdout(folds, probes, np.ones(len(probes), int), np.arange(len(probes)))
    # Deal the groups into runs so short that MOST_GROUPS of them hold about `most` samples.
    wanted = min(specimens, max(MOST_GROUPS, count * MOST_GROUPS // most))
    runs = split(count, wanted, groups=pairs.groups)[-MOST_GROUPS:]
    probes, sizes = np.concatenate(runs), np.array([len(run) for run in runs])
    return Holdout(folds, probes, sizes, np.unique(pairs.groups[probes], return_inverse=True)[1])
