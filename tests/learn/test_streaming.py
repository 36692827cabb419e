import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import orim
from benchmarks.random_problems import log, scanned
from tests.oracles import distance, pairs, penalised


def batches(b, xi, size):
    return ((b[i : i + size], xi[i : i + size]) for i in range(0, len(b), size))


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize(("count", "size"), [(100, 1), (100, 37), (6, 4)])
@pytest.mark.parametrize("options", [{}, {"intercept": True}, {"ridge": 0.3}])
def test_batches_give_the_literal_fit(kind, count, size, options):
    b, xi = pairs(count, 9, 7, kind=kind)
    z, c = penalised(b, xi, 3, **options)
    model = orim.fit_batches(batches(b, xi, size), 3, **options)
    assert distance(model.apply(b + 1), (b + 1) @ z.T + c) < 1e-9


def test_weighted_summaries_merge_in_any_order_and_through_files(tmp_path):
    b, xi = pairs(90, 9, 7)
    weights = np.random.default_rng(0).uniform(0.1, 2, 90)
    for i, part in enumerate(np.split(np.arange(90), [3, 50])):
        orim.summarise(b[part], xi[part], weights=weights[part]).save(tmp_path / f"{i}.npz")
    first, second, third = (orim.Summary.load(tmp_path / f"{i}.npz") for i in range(3))
    z, c = penalised(b, xi, 4, 0.1, True, weights)
    for whole in (first + second + third, third + (second + first)):
        assert whole.samples == 90
        assert distance(whole.fit(4, ridge=0.1, intercept=True).apply(b), b @ z.T + c) < 1e-10


def test_as_accurate_as_in_memory_on_ill_conditioned_data():
    # These errors are pure rounding. On one problem they can differ fivefold either way, depending
    # on the BLAS kernel, so we compare their means over many. The normal equations would give 0.5.
    rng = np.random.default_rng(0)
    streamed, whole, dense = [], [], []
    for _ in range(40):
        xi = rng.standard_normal((2000, 12))
        b = (xi * np.geomspace(1, 1e-10, 12)) @ np.linalg.qr(rng.standard_normal((12, 12))).Q
        streamed.append(distance(orim.fit_batches(batches(b, xi, 100), 12).apply(b), xi))
        whole.append(distance(orim.fit(b, xi, 12).apply(b), xi))
        dense.append(distance(b @ np.linalg.lstsq(b, xi, rcond=0)[0], xi))
    assert np.mean(streamed) < 2 * np.mean(whole)
    assert np.mean(streamed) < 2 * np.mean(dense)
    assert max(streamed + whole) < 1e-5


@pytest.mark.parametrize("rank", [3, None])
def test_memory_does_not_grow_with_the_number_of_samples(rank):
    def peak(count):
        b, xi = pairs(2000, 20, 10)
        tracemalloc.start()
        orim.fit_batches(((b + i, xi + i) for i in range(count)), rank)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(50) < 1.2 * peak(5)


@pytest.mark.filterwarnings("ignore::orim.GridEdgeWarning")
def test_without_a_rank_it_cross_validates_and_gives_error_bars():
    b, xi = pairs(8000, 8, 6, noise=2)
    model = orim.fit_batches(batches(b[:5000], xi[:5000], 333), ridge=0.1)
    # The first 20 runs have 120 rows, and each later one is a twentieth of the rows before it.
    runs = np.append(np.arange(2400) // 120, 20 + 20 * np.log(np.arange(2400, 5000) / 2400) // 1)
    errors = []
    for fold in range(5):
        held = runs % 5 == fold
        z, c = penalised(b[:5000][~held], xi[:5000][~held], model.rank, 0.1, True)
        errors.append(np.sum((b[:5000][held] @ z.T + c - xi[:5000][held]) ** 2))
    assert model.info["cv_error"] == pytest.approx(sum(errors) / 2 / 5000)
    lower, upper = model.interval(b[5000:])
    assert np.mean((lower <= xi[5000:]) & (xi[5000:] <= upper)) == pytest.approx(0.9, abs=0.02)


def test_a_short_stream_gets_fit_cv_even_if_its_reader_reuses_one_array():
    b, xi = pairs(300, 8, 6)

    def reusing():
        seen = np.empty((50, 8))
        for part, wanted in batches(b, xi, 50):
            seen[:] = part
            yield seen, wanted

    assert orim.fit_batches(reusing()).info == orim.fit_cv(b, xi).info


@pytest.mark.parametrize("size", [130, 6000])
def test_a_long_log_is_scored_on_its_later_rows(size):
    b, xi = log(6000, 6, memory=100, seed=0)
    model = orim.fit_batches(batches(b, xi, size))
    z, c = penalised(b[:4000], xi[:4000], model.rank, model.info["ridge"], True)
    errors = b[4000:] @ z.T + c - xi[4000:]
    assert model.info["ordered"]
    assert model.info["cv_rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.05)
    assert not orim.fit_batches(batches(b, xi, size), ordered=False).info["ordered"]


def test_replicates_far_apart_leave_no_error_unless_they_are_named():
    case = scanned(0, specimens=150, scans=20, channels=60, noise=0.02)
    rows = np.random.default_rng(0).permutation(3000)
    b, xi = case.observations[rows], case.solutions[rows]
    with pytest.warns(orim.ReplicateWarning, match="groups"):
        model = orim.fit_batches(batches(b, xi, 500))
    assert model.error_bars is None
    assert not [key for key in model.info if "rmse" in key or key.startswith("cv_")]
    assert "replicates" in model.info["summary"]
    model = orim.fit_batches(batches(b, xi, 500), groups=rows // 20)
    true = orim.evaluate(model, case.fresh_observations, case.fresh_solutions)["rmse"]
    assert model.info["cv_rmse"] == pytest.approx(true, rel=0.2)


def test_so_do_groups_that_are_interleaved_in_time():
    b, xi = log(3000, 6, memory=100, seed=0)
    with pytest.warns(orim.OrderWarning):
        assert orim.fit_batches(batches(b, xi, 500), groups=np.arange(3000) % 7).error_bars is None
    for count in 2999, 3001:
        with pytest.raises(ValueError, match=f"groups has {count} entries"):
            orim.fit_batches(batches(b, xi, 500), groups=np.arange(count))


def test_bad_batches_are_named():
    b, xi = pairs(20, 4, 3)
    with pytest.raises(ValueError, match="agree in shape"):
        orim.fit_batches([(b, xi), (b[:, :3], xi)], 2)
    with pytest.raises(ValueError, match="0 samples"):
        orim.fit_batches([], 2)
    b[13, 1] = np.nan
    with pytest.raises(ValueError, match=r"starts at sample 10: observations\[3, 1\]"):
        orim.fit_batches(batches(b, xi, 10), 2)


def test_a_summary_saved_by_the_first_release_loads_and_merges():
    """It holds the first 2,000 of these pairs. Its mean of the constant column is not exact."""
    b, xi = pairs(2100, 4, 3)
    stored = orim.Summary.load(Path(__file__).with_name("summary_v1.npz"))
    fresh = orim.summarise(np.column_stack([b, np.full(2100, 20.1)])[2000:], xi[2000:])
    for summary, count in (stored, 2000), (stored + fresh, 2100):
        z, c = penalised(b[:count], xi[:count], 2, intercept=True)
        found = summary.fit(2, intercept=True).apply(np.column_stack([b, np.full(2100, 20.2)]))
        assert summary.samples == count
        assert distance(found, b @ z.T + c) < 1e-10


@pytest.mark.parametrize(
    "change",
    [
        {"observations": np.ones((4, 5))},
        {"solutions": np.ones((3, 3))},
        {"center": np.full(4, np.nan)},
        {"offset": np.array(["a", "b", "c"])},
        {"offset": None},
        {"weight": -1.0},
        {"count": 2},
        {"remainder": np.ones(2)},
        {"layout": "[]"},
        {"layout": '{"observation_shape": [4], "solution_shape": [-1, -3]}'},
        {"layout": '{"observation_shape": [4], "solution_shape": [3], "solutions_labels": ["a"]}'},
    ],
)
def test_a_summary_with_a_bad_member_is_called_damaged(tmp_path, change):
    path = tmp_path / "shard.npz"
    orim.summarise(*pairs(20, 4, 3)).save(path)
    with np.load(path) as archive:
        parts = {name: x for name, x in (dict(archive) | change).items() if x is not None}
    np.savez(path, **parts)
    with pytest.raises(ValueError, match=r"shard\.npz is truncated or damaged"):
        orim.Summary.load(path)


def test_cut_corrupted_and_foreign_files_get_one_error(tmp_path):
    path = tmp_path / "shard.npz"
    orim.summarise(*pairs(20, 4, 3)).save(path)
    whole = path.read_bytes()
    orim.fit(*pairs(20, 4, 3), 2).save(path)
    cuts = [whole[:size] for size in range(0, len(whole), 97)]
    for content in [*cuts, whole[:600] + bytes(300) + whole[900:], b"1,2\n", path.read_bytes()]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=r"shard\.npz is (truncated or damaged|not a summary)"):
            orim.Summary.load(path)
