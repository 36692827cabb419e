import numpy as np
import pytest

from orim.tuning.selection.splits import split


@pytest.mark.parametrize("seed", range(3))
def test_groups_stay_whole_and_the_folds_even(seed):
    groups = np.random.default_rng(seed).integers(0, 40, 200) * 7
    folds = split(200, 5, seed, groups)
    assert sorted(np.concatenate(folds)) == list(range(200))
    assert sum(len(set(groups[held])) for held in folds) == len(set(groups))
    assert np.ptp([len(held) for held in folds]) <= 2


def test_groups_of_one_change_nothing():
    np.testing.assert_array_equal(split(20, 5, 3, np.arange(20)[::-1]), split(20, 5, 3))


def test_one_large_group_leaves_no_fold_empty():
    assert [len(held) for held in split(52, 3, 0, np.r_[0, 1, np.full(50, 2)])] == [50, 1, 1]
