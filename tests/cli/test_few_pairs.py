import json

import numpy as np
import pytest


@pytest.mark.parametrize(("count", "reported"), [(8, False), (9, True)])
def test_evaluate_gives_coverage_only_where_the_pairs_support_it(pairs, run, count, reported):
    np.save("few_b.npy", pairs[0][:count])
    np.save("few_x.npy", pairs[1][:count])
    run("fit few_b.npy few_x.npy -o model.npz")
    found = json.loads(run("evaluate model.npz b.npy x.npy --json").out)
    assert found["samples"] == 200
    assert ("interval_coverage" in found) == reported
