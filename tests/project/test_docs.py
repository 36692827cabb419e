"""The docs' examples run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from examples import corn

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / f"{name}.md" for name in ("README", "CHANGELOG", "CONTRIBUTING")]
PAGES += sorted(ROOT.glob("docs/*.md"))


@pytest.mark.parametrize(
    "pages",
    [
        ["README.md"],
        ["docs/library.md", "docs/extensions.md", "docs/model-format.md"],
        ["docs/errors.md"],
        ["docs/recordings.md"],
        ["docs/tutorial.md"],
        ["docs/command-line.md", "docs/files.md"],
    ],
)
@pytest.mark.filterwarnings("default")
def test_examples_run(pages, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    text = "".join((ROOT / page).read_text(encoding="utf-8") for page in pages)
    ran, names = 0, {}
    for language, code in re.findall(r"```(python|sh)\n(.*?)```", text, re.DOTALL):
        if language == "python":
            exec(code, names)
        elif re.search(r"^orim ", code, re.MULTILINE):
            subprocess.run(["bash", "-ec", code], check=True)
        else:
            continue  # whole runs, and files of a gigabyte
        ran += 1
    assert ran


def anchors(page):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert broken == []


def test_fit_auto_keeps_up_with_the_offset_on_real_spectra(tmp_path):
    errors = {name: rows.mean(axis=0) for name, rows in corn.main(tmp_path / "c.png", 2).items()}
    assert all(errors["orim.fit_auto"] < 1.15 * errors["Offset"])
    assert errors["orim.fit_cv"][0] < errors["Plain ORIM₂, full rank"][0]
