"""Exported models give the results of `apply`, with NumPy and SciPy alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal
from scipy.io import wavfile

import orim


@pytest.fixture
def export(tmp_path, monkeypatch, run):
    monkeypatch.chdir(tmp_path)

    def as_table(model):
        model.save("m.npz")
        run("export m.npz -o out.csv")
        return pd.read_csv("out.csv", index_col=0, float_precision="round_trip")

    return as_table


@pytest.mark.parametrize("baseline", [None, "identity", "filter", "local"])
def test_a_matrix_and_its_offset(export, baseline):
    xi = np.random.default_rng(0).standard_normal((200, 30)) + 5
    b = ndimage.gaussian_filter1d(xi, 1) + 0.01 * xi[::-1]
    model = orim.fit(b, xi, 4, intercept=True, baseline=baseline)
    table = export(model).to_numpy()
    np.testing.assert_allclose(b @ table[:, :-1].T + table[:, -1], model.apply(b), atol=1e-9)


def test_the_table_has_the_labels(export):
    b = pd.DataFrame(np.random.default_rng(0).standard_normal((50, 2)), columns=["u", "=v"])
    table = export(orim.fit(b, pd.DataFrame({"fat": b["u"] * 3}), 1))
    assert (list(table), list(table.index)) == (["u", "'=v", "offset"], ["fat"])
    assert table["u"]["fat"] == pytest.approx(3)


@pytest.mark.parametrize(("factor", "shift"), [(1, 40), (1, -40), (3, 0)])
def test_taps_between_channels(export, factor, shift):
    b = np.random.default_rng(0).standard_normal((2000, 2)) + 7
    xi = signal.resample_poly(np.roll(b @ [[1, 2], [-1, 0.5]], shift, 0), factor, 1) - 3
    model = orim.fit_filter(b, xi, 0)
    table = export(model)
    latency, inner = int(table["latency"][0]), slice(400 * factor, 1600 * factor)
    for d, wanted in enumerate(model.apply(b).T, 1):
        taps = (table[f"from observation {c} to solution {d}"].to_numpy() for c in (1, 2))
        found = sum(map(signal.upfirdn, taps, b.T, [factor] * 2))[latency:][: len(wanted)]
        found += np.resize(table[f"offset of solution {d}"][:factor], len(found))
        np.testing.assert_allclose(found[inner], wanted[inner], atol=1e-9)


def test_the_kernel_of_a_frame(export):
    b = np.random.default_rng(0).standard_normal((60, 70)) + 2
    model = orim.fit_filter(b, np.roll(b, (-2, 1), (0, 1)) + 0.5 * b, (0, 1))
    table = export(model)
    kernel = table.pivot(columns="column", values="from observation to solution")
    rows, columns = table.iloc[0, -2:].astype(int)
    found = signal.convolve2d(b, kernel)[rows:, columns:][:60, :70] + table.iloc[0, -3]
    np.testing.assert_allclose(found[20:-20, 20:-20], model.apply(b)[20:-20, 20:-20], atol=1e-9)


def test_a_causal_filter_as_sound(export, run):
    b = 0.1 * np.random.default_rng(0).standard_normal(2000)
    wavfile.write("b.wav", 8000, b)
    wavfile.write("x.wav", 8000, signal.lfilter([1], [1, -0.9], b))
    run("fit b.wav x.wav --lags -15,0 -o m.npz")
    said = run("export m.npz -o taps.wav").err
    assert "16 taps with a latency of 0" in said
    rate, taps = wavfile.read("taps.wav")
    found = signal.lfilter(taps, 1, b) + float(said.split()[-1])
    assert rate == 8000
    np.testing.assert_allclose(found[16:], orim.load("m.npz").apply(b)[16:], atol=1e-6)
