"""The manual builds as a site, whole, and loads nothing from outside."""

import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

ROOT = Path(__file__).parent.parent
LESSONS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "notebooks/README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
]
IN_STYLES = re.compile(r"""(?:url\(|@import\s+(?=["']))\s*["']?([^"')\s]+)""")

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not all(map(find_spec, ["sphinx", "myst_nb", "furo", "latex2mathml"])),
        reason="needs the docs extra",
    ),
]


def build(root, out):
    command = [sys.executable, "-m", "sphinx", "-W", "-q", "-c", root / "docs/site", root, out]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("manual") / "site"
    ended = build(ROOT, out)
    assert ended.returncode == 0, ended.stderr
    return out


class Loads(HTMLParser):
    """The addresses that a browser fetches to show a page."""

    def __init__(self, text):
        super().__init__()
        self.addresses = IN_STYLES.findall(text)
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        names = {"src", "srcset", "data", "poster"} | ({"href"} if tag != "a" else set())
        if tag != "link" or dict(attrs).get("rel") not in ("index", "search", "next", "prev"):
            self.addresses += [value for name, value in attrs if name in names]


def built(site, source):
    return (site / source.relative_to(ROOT).with_suffix(".html")).read_text("utf-8")


def check_it_is_whole(site):
    home, search = ((site / name).read_text("utf-8") for name in ("index.html", "searchindex.js"))
    for source in [*PAGES, *LESSONS]:
        name = source.relative_to(ROOT).with_suffix("").as_posix()
        assert "<h1>" in built(site, source), name
        assert f'"{name}"' in search
        assert name == "README" or f'href="{name}.html"' in home
    for lesson in LESSONS:
        assert 'src="../_images/' in built(site, lesson), lesson.name


def check_only_formulas_are_math(site):
    assert any("<math" in built(site, lesson) for lesson in LESSONS)
    assert not [page for page in PAGES if "<math" in built(site, page)]


def check_it_loads_only_its_own_files(site):
    for file in [*site.rglob("*.html"), *site.rglob("*.css")]:
        text = file.read_text("utf-8")
        for address in Loads(text).addresses if file.suffix == ".html" else IN_STYLES.findall(text):
            if not address.startswith(("data:", "#")):
                parts = urlsplit(address)
                assert not parts.scheme, f"{file}: {address}"
                assert not parts.netloc, f"{file}: {address}"
                assert (file.parent / unquote(parts.path)).is_file(), f"{file}: {address}"


# One test, so that parallel workers do not each build the site.
def test_the_site_is_whole_and_needs_no_network(site):
    check_it_is_whole(site)
    check_only_formulas_are_math(site)
    check_it_loads_only_its_own_files(site)


def test_a_page_in_no_group_fails_the_build(tmp_path):
    root = tmp_path / "project"
    shutil.copytree(ROOT / "docs/site", root / "docs/site")
    shutil.copy(ROOT / "setup.cfg", root)
    for name in ("README.md", "docs/model.md", "docs/stray.md"):
        (root / name).write_text("# A page\n")
    ended = build(root, tmp_path / "site")
    assert ended.returncode != 0
    assert "stray.md" in ended.stderr
    assert "model.md" not in ended.stderr
