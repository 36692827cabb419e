"""A failure is one line and a status, and changes no file."""

import errno
from pathlib import Path

import numpy as np
import pytest


def contents():
    return {path: path.read_bytes() for path in Path().iterdir()}


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("fit b.npy", 2, "required"),
        ("fit b.npy x.npy -o m.npz --rank -1", 2, "whole number"),
        ("fit b.npy x.npy -o m.npz --p nan", 2, "from 1 up"),
        ("fit b.npy missing.csv -o m.npz", 1, "missing.csv does not exist"),
        ("fit b.npy x.npy -o x.npy", 1, "also an input"),
        ("fit b.npy x.npy -o out.npy", 1, "a model is a .npz"),
        ("fit nan.npy x.npy -o nowhere/m.npz", 1, "nowhere does not exist"),
        ("fit nan.npy x.npy -o m.npz --batch-size 16", 1, "nan.npy, row 150, column 3"),
        ("fit b.npy x.npy -o m.npz --batch-size 16 --p 3", 1, "cannot use --p"),
        ("fit b.npy x.npy -o m.npz --rank 2 --folds 3", 1, "no effect"),
        ("fit b.npy x.npy -o m.npz --baseline filtre", 1, "identity, filter, local or a file"),
        ("fit b.npy x.npy -o m.npz --weights x.npy", 1, "one weight for each"),
        ("apply m.npz nan.npy -o out.npy --batch-size 16", 1, "nan.npy, row 150, column 3"),
        ("apply m.npz x.npy -o out.npy", 1, "observations have 6 values"),
        ("apply m.npz turned.npy -o out.npy", 1, "pass --samples-in-columns"),
        ("apply m.npz b.npy -o out.npy --intervals", 1, "--error-bars"),
        ("apply m.npz b.npy -o m.npz", 1, "also an input"),
        ("apply m.npz b.npy -o out.doc", 1, "use .npy"),
        ("apply m.npz b.npy -o out", 1, "not images"),
        ("apply cut.npz b.npy -o out.npy", 1, "cut.npz"),
        ("evaluate m.npz b.npy x.npy --plot p.doc", 1, ".png"),
        ("info b.npy", 1, "b.npy"),
        ("info missing.npz", 1, "missing.npz"),
    ],
)
def test_bad_input(run, pairs, line, status, message):
    run("fit b.npy x.npy -o m.npz --rank 2")
    Path("cut.npz").write_bytes(Path("m.npz").read_bytes()[:300])
    np.save("out.npy", np.zeros(3))
    np.save("turned.npy", pairs[0].T)
    pairs[0][149, 2] = np.nan
    np.save("nan.npy", pairs[0])
    before = contents()
    last = run(line, status).err.splitlines()[-1]
    assert last.startswith("orim: error: ")
    assert message in last
    assert contents() == before


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory"),
        (OSError(errno.ENOSPC, "No space left on device"), 1, "No space left"),
    ],
)
def test_a_stop_while_writing(run, pairs, monkeypatch, error, status, message):
    def fail(_):
        raise error

    run("fit b.npy x.npy -o m.npz --rank 2")
    Path("out.csv").write_text("earlier results")
    before = contents()
    monkeypatch.setattr("os.fsync", fail)
    assert message in run("apply m.npz b.npy -o out.csv", status).err.splitlines()[-1]
    assert contents() == before


def test_a_warning_is_one_line(run, pairs):
    lines = run("fit b.npy x.npy -o m.npz --rank 5").err.splitlines()
    assert [line.split()[0] for line in lines] == ["b.npy:", "x.npy:", "orim:", "wrote"]
    assert lines[2].startswith("orim: warning: ")


@pytest.mark.parametrize("command", ["show", "fit", "apply", "evaluate", "info"])
def test_help(run, command):
    assert f"example: orim {command}" in run(f"{command} --help").out
