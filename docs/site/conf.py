"""The manual as a site that needs no network. From the root of the repository:

    sphinx-build -W -E -q -c docs/site -d build/doctrees . build/site

The pages are plain Markdown, so all that only the site needs is added here.
"""

import configparser
import shutil
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

ROOT = Path(__file__).parents[2]
COURSE = "notebooks/README"

# Patterns under docs/, in the sidebar's order. Sphinx warns of a page that none of them matches.
SIDEBAR = {
    "Script a scenario": [
        "tutorials/scenario.md",
        "scenarios.md",
        "studies.md",
        "insurers.md",
        "extending.md",
        "performance.md",
    ],
    "Follow a bank": ["tutorials/bank.md", "pages.md", "results.md", "data.md"],
    "Teach a class": ["tutorials/class.md", "game.md", "cases.md", f"../{COURSE}.md"],
    "The model": ["model.md", "regulator.md", "estimation.md"],
    "Evidence": ["validation.md", "papers.md", "figures.md"],
    "Reference": [
        "parameters.md",
        "columns.md",
        "command-line.md",
        "api.md",
        "glossary.md",
        "bibliography.md",
        "../CHANGELOG.md",
        "architecture.md",
    ],
}

package = configparser.ConfigParser()
package.read(ROOT / "setup.cfg", "utf-8")
project = package["metadata"]["name"]
release = package["metadata"]["version"]

extensions = ["myst_nb"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md", f"{COURSE}.md", "notebooks/*.ipynb"]
exclude_patterns = [".*", "**/.*", "build", "out", "results"]
highlight_language = "text"
smartquotes = False  # It would turn an option's two hyphens into a dash.

myst_heading_anchors = 6
myst_dmath_allow_digits = False
myst_dmath_allow_space = False
myst_dmath_double_inline = True

nb_execution_mode = "off"
nb_merge_streams = True
# Widgets need a kernel and scripts from outside, so their plain form is shown.
nb_ipywidgets_js = {}
nb_mime_priority_overrides = [
    ("html", "application/vnd.jupyter.widget-view+json", None),
    ("html", "application/javascript", None),
]

html_theme = "furo"
html_title = f"{project} {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # A page opened from disk may not read the others.
html_show_sphinx = False
html_use_index = False


def contents(folder, patterns, caption=None):
    """Return a hidden table of contents, of the files in a folder that match."""
    files = (file for pattern in patterns for file in sorted((ROOT / folder).glob(pattern)))
    names = (file.resolve().relative_to(ROOT.resolve()).with_suffix("") for file in files)
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    entries = dict.fromkeys(f"/{name.as_posix()}" for name in names)
    return "\n".join(["", "", "```{toctree}", *options, "", *entries, "```", ""])


def add_sidebar(app, page, source):
    if page == root_doc:
        source[0] += "".join(contents("docs", files, group) for group, files in SIDEBAR.items())
    elif page == COURSE:
        source[0] += contents("notebooks", ["[!.]*.ipynb"])


def allow_math_in_lessons(app, page, source):
    """On any other page, a dollar sign is money."""
    is_lesson = app.env.doc2path(page).suffix == ".ipynb"
    syntax = {"dollarmath"} if is_lesson else set()
    app.env.myst_config = app.env.myst_config.copy(enable_extensions=syntax)


def write_inline_math(writer, node):
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def write_block_math(writer, node):
    writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def add_index(app, error):
    if error is None and app.builder.name == "html":
        shutil.copyfile(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.add_html_math_renderer("mathml", (write_inline_math, None), (write_block_math, None))
    app.connect("source-read", add_sidebar)
    app.connect("source-read", allow_math_in_lessons)
    app.connect("build-finished", add_index)
