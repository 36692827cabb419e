from pathlib import Path

import pytest

from workflow.plan.config import ConfigError, all_keys, load_config
from workflow.plan.run import plan

ROOT = Path(__file__).parents[2]


def planned(overrides, defaults=ROOT / "config.yaml"):
    run = plan(load_config(defaults, overrides))
    run.memory_mb(local=False)
    return run


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (
            {"signals": {"trainig": 5}},
            r"signals\.trainig: unknown key; did you mean signals\.training",
        ),
        ({"sweep": {"k": 5}}, r"did you mean sweep\.K"),
        ({"length": 5}, r"did you mean signals\.length"),
        ({"sweep": {"p": [2, 0.5]}}, r"sweep\.p: .* 1, got 0\.5"),
        ({"sweep": {"K": []}}, r"sweep\.K: .*at least 1"),
        ({"sweep": {"rank": 0}}, r"sweep\.rank"),
        ({"sweep": {"rank": 151}}, r"sweep\.rank: .* 150"),
        ({"sweep": {"baseline": "filtre"}}, r"sweep\.baseline"),
        ({"sweep": None}, "sweep: should hold keys"),
        ({"seed": True}, "seed: should be a number"),
        ({"experiments": ["image"]}, "experiments: .*'images'"),
        ({"signals": {"jumps": [9, 3]}}, r"signals\.jumps: .*low ≤ high"),
        ({"signals": {"noise": {"level": "nan"}}}, r"signals\.noise\.level"),
        ({"images": {"size": 512}}, r"images\.size: .*GB of memory"),
        ({"sweep": {"K": 10**8}}, r"sweep\.K, .*GB of memory"),
        ({"name": "reference"}, "name: .*no run may write"),
        ({"name": "../x"}, "name: .*plain folder"),
        ({"own": {"observations": "b.csv"}}, r"own\.solutions"),
        ({"own": {"observations": "b.csv", "solutions": "x.csv"}}, r"own\.observations: .*b\.csv"),
    ],
)
def test_a_bad_config_names_its_key(overrides, message):
    with pytest.raises(ConfigError, match=message):
        planned(overrides)


def test_the_spelling_of_a_value_changes_no_result():
    written = {
        "sweep": {"K": "1e3", "p": ["5", "2"], "seeds": "null"},
        "signals": {"noise": {"level": "1e-3"}},
    }
    plain = {"sweep": {"K": [1000], "p": [2, 5]}, "signals": {"noise": {"level": 0.001}}}
    assert planned(written).tasks.keys() == planned(plain).tasks.keys() != planned({}).tasks.keys()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_config_yaml_as_windows_saves_it(tmp_path, encoding):
    text = (ROOT / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert planned({}, tmp_path / "config.yaml").config == planned({}).config


def test_snakemake_shows_a_short_message_and_starts_nothing(checkout):
    (checkout.root / "bad.yaml").write_bytes(b"\xef\xbb\xbfsweep:\r\n  K: 5\r\n  K: 6\r\n")
    process = checkout.start(overlay="bad.yaml")
    output = process.communicate()[0]
    assert process.returncode != 0
    assert "sweep.K: duplicate key in bad.yaml, lines 2 and 3" in output
    assert len(output.splitlines()) <= 4
    assert not (checkout.root / "results").exists()


def test_a_sweep_repeats_over_seeds_and_runs_on_images():
    run = planned(
        {"experiments": "sweep", "sweep": {"problem": "images", "seeds": [1, 2], "p": 2, "K": 100}}
    )
    labels = [task.label for task in run.tasks.values()]
    assert (labels.count("images-orim"), labels.count("images-tsvd")) == (2, 1)
    assert labels.count("images-score") == 2 * 3


def test_other_norms_on_full_size_images_fit_in_the_default_memory():
    run = planned({"sweep": {"problem": "images", "K": 6000, "p": 1.2, "rank": 100}})
    assert any(
        task.label == "images-orim" and task.settings["p"] == 1.2 for task in run.tasks.values()
    )


def test_extensions_leave_the_paper_figures_as_they_are():
    alone, full = planned({"experiments": ["signals", "norms", "images"]}), planned({})
    assert len(alone.outputs(paper_figures=True)) == 22
    for name, task in alone.results.tasks.items():
        assert task.stage != "figures" or full.tasks[name].digest == task.digest


def test_every_key_is_documented():
    page, keys = (ROOT / "docs/config.md").read_text(encoding="utf-8"), all_keys()
    leaves = [key for key in keys if not any(other.startswith(f"{key}.") for other in keys)]
    assert [key for key in leaves if f"`{key}`" not in page] == []
