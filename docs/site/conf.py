"""Sphinx's settings. `make docs` builds the site in build/docs, without the network.

The source folder is the root of the repository. The Markdown pages therefore keep their relative
links: one to another page becomes a link within the site, and one to any other file a download.
"""

import sys
from pathlib import Path

from pygments.lexers.python import PythonLexer
from sphinx.highlighting import lexers

import orim

ROOT = Path(__file__).resolve().parents[2]

project = "orim"
author = copyright = "the orim contributors"
release = orim.__version__

extensions = [
    "myst_parser",
    "numpydoc",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.viewcode",
    "sphinx_gallery.gen_gallery",
]
root_doc = "docs/site/index"
include_patterns = [
    "README.md",
    "CHANGELOG.md",
    "CONTRIBUTING.md",
    "docs/**",
    "results/reference/report.md",
]
exclude_patterns = [".*", "build", "docs/site/templates"]
templates_path = [str(ROOT / "docs/site/templates")]

# The manual. Headings get the anchors that GitHub gives them, and code is copied as it is typed.
myst_heading_anchors = 6
smartquotes = False
highlight_language = "none"
lexers["snakemake"] = PythonLexer()

# The reference. The docstrings give each type with its shape, so signatures leave the types out.
default_role = "py:obj"
autodoc_typehints = "none"
numpydoc_show_class_members = False
sys.modules["orim.bayes"] = orim.bayes  # autodoc imports it by the name under which it is exported

# The gallery. It runs the spectrometers' comparison on fewer splits, which takes seconds.
ARGUMENTS = {"corn.py": [str(ROOT / "build/corn.png"), "--splits", "4"]}
sphinx_gallery_conf = {
    "examples_dirs": str(ROOT / "examples"),
    "gallery_dirs": "docs/site/gallery",
    "filename_pattern": r"\.py$",
    "reset_argv": lambda _, run: ARGUMENTS.get(Path(run["src_file"]).name, []),
    "within_subsection_order": "NumberOfCodeLinesSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "capture_repr": (),
    "show_signature": False,
}
suppress_warnings = ["config.cache"]  # Sphinx cannot cache a setting that is a function

html_theme = "pydata_sphinx_theme"
html_title = f"orim {release}"
html_static_path = ["static"]
html_css_files = ["wide.css"]
html_extra_path = ["index.html"]
html_show_sourcelink = False
html_sidebars = {"docs/site/index": []}
