"""Sphinx's settings for `make docs`. The README is the front page, and its table the contents."""

import re
import shutil
from pathlib import Path

import graphdc

project, release, author = "graphdc", graphdc.__version__, "The graphdc maintainers"
root_doc = "README"
include_patterns = ["*.md", "docs/*.md", "integrations/*/README.md"]
exclude_patterns = [".*", "site"]
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_heading_anchors = 3
default_role = "code"
autodoc_default_options = {"members": True, "exclude-members": "cluster, draw, traits"}
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
html_theme, html_title, html_show_copyright = "furo", f"graphdc {release}", False


def add_contents(app, name, source):
    if name == root_doc:
        pages = re.findall(r"\]\(([^)#]+)\.md\)", source[0].partition("\n## Manual\n")[2])
        source[0] += "\n".join(["\n```{toctree}", ":hidden:", *dict.fromkeys(pages), "```"])


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
