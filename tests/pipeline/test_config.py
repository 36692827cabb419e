import json
import re

import pytest
import yaml
from snakemake.common.configfile import load_configfile

from tests.pipeline.settings import ROOT, configured, defaults
from workflow import problems, sweep
from workflow.config import SECTIONS, ConfigError, all_keys, load_config, merged, read_yaml

FULL_SIZE = "images={size: 128, training: 6000, validation: 7000, rank: 1000, forward_rank: 1000}"
ALIAS = "a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}]\n"
DISCS = {"samples": "discs", "tomography": {"angles": 4, "degrees": 90}}


def planned(overrides):
    config = configured(overrides)
    return config, problems.of(config), sweep.of(config)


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
        ({"sweep": {"rank": 41}}, r"sweep\.rank: .* 40"),
        ({"sweep": {"forward_rank": [5, 41]}}, r"sweep\.forward_rank: .* 40"),
        ({"sweep": {"noise": -1}}, r"sweep\.noise"),
        ({"sweep": {"rank": {"from": 5, "to": 1}}}, r"sweep\.rank: .*from ≤ to"),
        ({"sweep": {"rank": {"from": 1, "to": 5, "step": 0}}}, r"sweep\.rank: .*step"),
        ({"sweep": {"rank": {"from": 1, "until": 5}}}, r"sweep\.rank: a range is"),
        ({"sweep": {"rank": {"from": 1, "to": 5.5}}}, r"sweep\.rank: .*whole numbers"),
        ({"sweep": {"K": {"from": 0, "to": 5}}}, r"sweep\.K: .* 1, got 0"),
        ({"pareto": {"K": {"from": 1, "to": 1e12}}}, r"pareto\.K: .*at most"),
        ({"sweep": {"baseline": "filtre"}}, r"sweep\.baseline"),
        ({"sweep": None}, "sweep: should hold keys"),
        ({"seed": True}, "seed: should be a number"),
        ({"experiments": ["image"]}, "experiments: .*'images'"),
        ({"signals": {"jumps": [9, 3]}}, r"signals\.jumps: .*low ≤ high"),
        ({"signals": {"noise": {"level": "nan"}}}, r"signals\.noise\.level"),
        ({"repeats": {"signals": 0}}, r"repeats\.signals"),
        ({"repeats": {"image": 2}}, r"did you mean repeats\.images"),
        ({"own": {"operator": "a.npy"}}, r"own\.operator needs own\.solutions"),
        ({"own": {"samples": "discs"}}, r"own\.samples needs own\.operator"),
        ({"own": {"samples": "signals", "tomography": {"angles": 3, "degrees": 90}}}, "square"),
        ({"sweep": {"rank": {"from": 1, "to": "1e999999"}}}, r"sweep\.rank: .*between"),
        ({"own": {"missing": False}}, r"own\.missing.*in quotes"),
        (
            {"experiments": "sweep", "own": DISCS, "images": {"noise": {"level": 0.7}}},
            r"images\.noise\.level: would have no effect",
        ),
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
    assert planned(written) == planned(plain) != planned({})


@pytest.mark.parametrize(
    "key", ["sweep.K", "sweep.rank", "sweep.forward_rank", "pareto.K", "bayes.K", "solvers.rank",
            "filter.K", "varying.K"]
)  # fmt: skip
@pytest.mark.parametrize(
    ("written", "wanted"),
    [
        ({"from": 1, "to": 4, "step": 1}, [1, 2, 3, 4]),
        ({"from": "2", "to": "1e1", "step": "4"}, [2, 6, 10]),
        ({"from": 1, "to": 10, "step": 4}, [1, 5, 9, 10]),
        ({"from": 3, "to": 3}, [3]),
        ([20, {"from": 1, "to": 2}], [1, 2, 20]),
    ],
)
def test_a_range_includes_both_ends(key, written, wanted):
    section, name = key.split(".")
    assert getattr(getattr(configured({section: {name: written}}), section), name) == wanted


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_config_yaml_as_windows_saves_it(tmp_path, encoding):
    text = (ROOT / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(text, encoding=encoding, newline="\r\n")
    assert load_config(tmp_path / "config.yaml", {}) == load_config(ROOT / "config.yaml", {})


def overlaid(path, text, section=None):
    """The config that Snakemake would hand us for this file, or for a section of it."""
    path.write_text(text)
    content = load_configfile(str(path))
    overrides = merged(defaults(), content[section] if section else content)
    return load_config(ROOT / "config.yaml", overrides, [path])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sweep:\n  rank: 1:50", r"sweep\.rank: .* as 110 .*line 2.*\{from: 1, to: 50\}"),
        ("sweep: {rank: [3, 1:5:50]}", r"\{from: 1, to: 50, step: 5\}"),
        ("sweep:\n  rank: 1:100", r"\{from: 1, to: 100\}"),
        ("sweep: {rank: 1-50}", r"\{from: 1, to: 50\}"),
        ("sweep: {over: {signals.blur.width: 1:8.5}}", r"signals\.blur\.width: YAML reads"),
        ("seed: 010", "seed: YAML reads 010 as 8.*leading zeros"),
        ("name: 1.10", 'write "1.10" in quotes'),
        ("own: {solutions_columns: 2:40}", 'write "2:40" in quotes'),
        ('{\n\t"seed": 1,\n\t"seed": 2\n}', "seed: duplicate key .*lines 2 and 3"),
    ],
)
def test_a_value_that_yaml_would_change_is_refused(tmp_path, text, message):
    with pytest.raises(ConfigError, match=message):
        overlaid(tmp_path / "mine.yaml", text)


def test_numbers_that_mean_what_they_say_are_taken(tmp_path):
    text = "{seed: 07, name: '010', memory_gb: 2.50, signals: {training: 1_000}}"
    config = overlaid(tmp_path / "mine.yaml", text)
    assert (config.seed, config.name, config.memory_gb) == (7, "010", 2.5)
    assert config.signals.training == 1000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a0: &a0 [1, 1]\n" + "".join(ALIAS.format(i + 1, i) for i in range(15)), "values"),
        ("seed: " + "[" * 5000 + "]" * 5000, "levels deep"),
        ("seed: &itself [*itself]", "levels deep"),
    ],
    ids=["aliases", "nesting", "cycle"],
)
def test_a_config_that_stands_for_too_much_is_refused(tmp_path, text, message):
    (tmp_path / "config.yaml").write_text(text)
    with pytest.raises(ConfigError, match=message):
        load_config(tmp_path / "config.yaml", {})


def test_a_name_that_looks_like_a_number_is_kept_as_typed(checkout):
    checkout.run("-n", "--config", "name=1.10")
    assert "results/1.10/sweep.csv" in checkout.output


def test_json_with_tabs(tmp_path):
    text = json.dumps({"seed": 3, "sweep": {"ridge": 1e-7}}, indent="\t")
    assert overlaid(tmp_path / "mine.json", text).sweep.ridge == 1e-7
    (tmp_path / "config.yaml").write_text(json.dumps(defaults(), indent="\t"))
    assert load_config(tmp_path / "config.yaml", {}) == configured({})


def test_a_parent_workflow_is_judged_only_on_what_it_passes_to_us(tmp_path):
    parents = "time: 1:30:00\ncluster: {seed: 010}\norim:\n  seed: 3\n"
    assert overlaid(tmp_path / "parent.yaml", parents, "orim").seed == 3
    with pytest.raises(ConfigError, match=r"orim\.sweep\.rank: YAML reads 1:20"):
        overlaid(tmp_path / "parent.yaml", parents + "  sweep: {rank: 1:20}", "orim")


def test_no_edit_of_config_yaml_reaches_the_reduced_run(tmp_path):
    def spoilt(value):
        return {key: spoilt(v) for key, v in value.items()} if isinstance(value, dict) else "edited"

    reduced = read_yaml(ROOT / "workflow/configs/ci.yaml")
    settings = configured({}).model_dump(mode="json")
    edited = settings | spoilt({key: settings[key] for key in settings if key in reduced})
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(edited))
    assert {key for key in settings if key not in SECTIONS} <= set(reduced)
    assert load_config(tmp_path / "config.yaml", reduced) == configured(reduced)


def test_snakemake_shows_a_short_message_and_starts_nothing(checkout):
    (checkout.root / "bad.yaml").write_bytes(b"\xef\xbb\xbfsweep:\r\n  K: 5\r\n  K: 6\r\n")
    output = checkout.refusal(overlay="bad.yaml")
    assert "sweep.K: duplicate key in bad.yaml, lines 2 and 3" in output
    assert len(output.splitlines()) <= 4
    assert not (checkout.root / "results").exists()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("sweep={problem: images, K: 6000} images={size: 512}", r"images\.size: .*GB of memory"),
        ("sweep={K: 100000000}", r"sweep\.K, .*GB of memory"),
        # The pairs fit, and only a later job does not.
        ("sweep={problem: images, K: 20000} images={size: 128}", r"GB of memory"),
    ],
)
def test_a_job_too_large_for_memory_stops_the_run(checkout, settings, message):
    assert re.search(message, checkout.refusal("--config", *re.findall(r"\w+={.*?}", settings)))


def test_a_sweep_repeats_over_seeds_on_full_size_images_within_the_default_memory(checkout):
    swept = "sweep={problem: images, seeds: [1, 2], K: 6000, p: [1.2, 2]}"
    checkout.run("-n", "--config", FULL_SIZE, swept)
    counts = dict(re.findall(r"^(\w+) +(\d+)$", checkout.output, re.MULTILINE))
    rules = "train_orim_2_and_tsvd_estimated", "train_orim_p", "train_tsvd_a"
    assert [counts[rule] for rule in rules] == ["2", "2", "1"]


def test_the_paper_figures_need_no_extension_and_no_second_seed(checkout):
    def files(*settings):
        checkout.run("paper_figures", "-n", *settings, overlay="config.yaml")
        return set(re.findall(r"results/(?:cache/\S+\.npz|ci/figures/\S+\.png)", checkout.output))

    full = files()
    assert sum(path.endswith(".png") for path in full) == 11
    assert full == files("--config", "experiments=[signals, norms, images]", "repeats={signals: 1}")


def test_the_workflow_passes_snakemakes_lint_with_every_rule_described(checkout):
    checkout.run("--lint", overlay="workflow/configs/tomography.yaml")
    checkout.run("--list-rules", overlay="workflow/configs/ci.yaml")
    listed = re.findall(r"^(\w+)(?: \((.*))?$", checkout.output, re.MULTILINE)
    assert len({words for _, words in listed if words}) == len(listed) > 50


def test_every_key_is_documented():
    page, keys = (ROOT / "docs/config.md").read_text(encoding="utf-8"), all_keys()
    leaves = [key for key in keys if not any(other.startswith(f"{key}.") for other in keys)]
    leaves = {re.sub(r"(?<=validated_on)\..*", "", key) for key in leaves}  # blur's and noise's
    assert [key for key in leaves if f"`{key}`" not in page] == []
