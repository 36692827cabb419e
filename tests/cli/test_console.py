"""Every command can print on a console that is not UTF-8."""

import io
import sys
from pathlib import Path

import pytest

from orim.cli import main


@pytest.mark.parametrize("encoding", ["ascii", "cp437", "cp1252"])
def test_a_console_with_few_characters(pairs, monkeypatch, encoding):
    def printed(line, status=0):
        console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
        monkeypatch.setattr(sys, "stdout", console)
        monkeypatch.setattr(sys, "stderr", console)
        assert main(line.split()) == status
        return console.buffer.getvalue().decode(encoding)

    times = "×" if encoding == "cp1252" else "x"
    Path("t.csv").write_text("sample,λ,b\nпроба,0.5,1.5\nb,2.5,0.25\n", "utf-8")
    shown = printed("show t.csv")
    assert f"2 samples {times} 2 values" in shown
    assert "\\u03bb, b" in shown
    assert "\\u03bb" in printed("show t.csv --columns c", 1)
    for command in "", "show", "fit", "apply", "evaluate", "info":
        assert "usage: orim" in printed(f"{command} --help")
    assert f"200 samples {times} 6 values" in printed("fit b.npy x.npy -o λ.npz")
    for line in "info λ.npz", "apply λ.npz b.npy -o o.csv", "evaluate λ.npz b.npy x.npy":
        assert printed(line)
