import json
import tracemalloc
import wave
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, signal
from scipy.io import wavfile

import orim
from orim.files import read_samples


@pytest.fixture
def sound(tmp_path, monkeypatch):
    """Two channels and their filtered mixture, as b.npy and x.npy, and as WAV files of 8 kHz."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    b = signal.lfilter([0.05], [1, -0.8], rng.standard_normal((3000, 2)), axis=0)
    xi = signal.lfilter([0] * 20 + [1, -0.5, 0.2], [1], b @ [1, -0.5])
    xi += 0.002 * rng.standard_normal(3000) * (1 + 30 * np.abs(xi))
    for name, values in ("b", b), ("x", xi):
        np.save(f"{name}.npy", values)
        wavfile.write(f"{name}.wav", 8000, np.round(values * 2**15).astype(np.int16))
    return b, xi


@pytest.mark.parametrize("batch", [7, 1000, 10**6])
def test_batches_leave_no_seam_in_the_solutions_or_the_bounds(sound, run, batch):
    assert "around lag -2" in run("fit b.npy x.npy --recording -o m.npz").err
    model, b = orim.fit_filter(*sound, 0), sound[0][: 300 if batch < 10 else None]
    assert model.error_bars.growth is not None
    with h5py.File("new.h5", "w") as file:
        file["b"] = b
    run(f"apply m.npz new.h5 -o out.npz --intervals --batch-size {batch}")
    with np.load("out.npz") as out:
        found = [out[key] for key in ("solutions", "lower", "upper")]
    np.testing.assert_allclose(found, [model.apply(b), *model.interval(b)], atol=1e-12)


def test_a_long_file_is_applied_in_flat_memory(sound, run):
    run("fit b.npy x.npy --recording -o m.npz")
    np.save("long.npy", np.tile(sound[0], (200, 1)))
    tracemalloc.start()
    run("apply m.npz long.npy -o out.npy --intervals --batch-size 5000")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("long.npy").stat().st_size / 4


def test_wav_files_go_in_and_out(sound, run):
    assert "8,000 Hz" in run("fit b.wav x.wav --recording -o m.npz").err
    for source in "b.wav", "b.npy":
        run(f"apply m.npz {source} -o out.wav --intervals")
        rate, found = wavfile.read("out.wav")
        assert (rate, found.shape) == (8000, (3000,))
        assert np.std((found - sound[1])[30:]) < 0.01
        assert np.all(wavfile.read("out.upper.wav")[1] > found)
    facts = json.loads(run("evaluate m.npz b.wav x.wav --json --plot p.svg").out)
    assert facts["interval_coverage"] == pytest.approx(0.9, abs=0.02)
    assert "excited band" in Path("p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_the_bit_depth_does_not_matter(tmp_path, width):
    wanted, path = np.array([[-1, 0.5], [0, -0.25], [0.75, 0]]), tmp_path / "no_suffix"
    whole = (wanted * 2 ** (8 * width - 1) + 128 * (width == 1)).astype("<i8")
    with wave.open(str(path), "wb") as file:
        file.setparams((2, width, 44100, 0, "NONE", ""))
        file.writeframes(whole[..., None].view(np.uint8)[..., :width].tobytes())
    np.testing.assert_array_equal(read_samples(path).values, wanted)


def test_bad_wav_files_are_named(sound, run):
    stored = Path("b.wav").read_bytes()
    Path("cut.wav").write_bytes(stored[:-4000])
    with pytest.warns(orim.LabelWarning, match="cut short"):
        read_samples("cut.wav")
    for content, message in (stored[:30], "damaged"), (stored[:20] + b"\7" + stored[21:], "PCM"):
        Path("bad.wav").write_bytes(content)
        with pytest.raises(ValueError, match=message):
            read_samples("bad.wav")
    run("fit b.npy x.npy --recording -o m.npz")
    assert "needs a sampling rate" in run("apply m.npz b.npy -o out.wav", 1).err
    assert not Path("out.wav").exists()


def test_rates_and_lengths_that_disagree_are_named(sound, run):
    b, xi = sound
    wavfile.write("b2.wav", 16000, b)
    wavfile.write("x2.wav", 16000, xi)
    np.save("short.npy", xi[:-40])
    run("fit b.wav x.wav --recording -o m.npz")
    for line in (
        "fit b.wav x2.wav --recording -o n.npz",
        "apply m.npz b2.wav -o out.wav",
        "evaluate m.npz b.npy x2.wav",
    ):
        error = run(line, 1).err.splitlines()[-1]
        assert "8,000 Hz" in error
        assert "16,000 Hz" in error
    run("apply m.npz b2.wav -o out.wav --ignore-labels")
    assert wavfile.read("out.wav")[0] == 16000
    assert "lengths do not fit" in run("fit b.npy short.npy --recording -o n.npz", 1).err
    assert "cannot use --rank" in run("fit b.npy x.npy --recording --rank 1 -o n.npz", 1).err
    assert "use --no-ordered" in run("fit b.npy x.npy --recording --no-ordered -o n.npz", 1).err


def test_finer_solutions_have_a_higher_rate(sound, run):
    fine = ndimage.gaussian_filter1d(sound[0], 3, axis=0)
    wavfile.write("coarse.wav", 4000, fine[::3])
    wavfile.write("fine.wav", 12000, fine)
    run("fit coarse.wav fine.wav --recording -o m.npz")
    run("apply m.npz coarse.wav -o out.wav --batch-size 100")
    rate, found = wavfile.read("out.wav")
    assert rate == 12000
    np.testing.assert_allclose(found, orim.load("m.npz").apply(fine[::3]), atol=1e-6)
    facts = json.loads(run("evaluate m.npz coarse.wav fine.wav --json --plot p.png").out)
    assert facts["relative_error"] < 0.05


def test_a_log_is_read_by_its_labels_and_its_gaps_are_not_closed_up(sound, run):
    b, xi = sound
    log = pd.DataFrame({"left": b[:, 0], "right": b[:, 1], "force": xi})
    log.loc[500, "left"] = np.nan
    log.to_csv("log.csv", index=False)
    fit = "fit log.csv log.csv --solutions-columns force --recording -o m.npz"
    assert "--skip-missing" in run(fit, 1).err
    assert "2,999 instants in 2 takes" in run(f"{fit} --skip-missing").err
    log[["right", "left"]].to_csv("new.csv", index=False)
    run("apply m.npz new.csv -o out.npy --skip-missing --batch-size 490")
    found, model = np.load("out.npy"), orim.load("m.npz")
    empty = np.isnan(found[:, 0])
    assert empty[520]
    assert empty.sum() < 100
    np.testing.assert_allclose(found[~empty], model.apply(b)[~empty], atol=1e-12)


def test_a_filter_from_a_stack_takes_other_lengths_and_a_wav_file(sound, run):
    b, xi = sound[0].reshape(6, 500, 2).mT, sound[1].reshape(6, 500)
    for name, values in {"b": b, "x": xi, "b2": b[..., :300], "x2": xi[:, :300]}.items():
        np.save(f"{name}.npy", values)
    run("fit b.npy x.npy --auto -o m.npz")
    run("evaluate m.npz b2.npy x2.npy --plot p.png")
    run("apply m.npz b.wav -o out.npy")
    np.testing.assert_allclose(np.load("out.npy"), orim.load("m.npz").apply(sound[0].T), atol=1e-3)
