"""What every HTML report has. A page needs no other file, and no network."""

import base64
import re
from collections.abc import Callable, Iterator
from importlib.metadata import version
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import jinja2
from markupsafe import escape
from matplotlib.axes import Axes

from depositsim.plots import style
from depositsim.scenarios.data.tables.writer import check_file, write_bytes
from depositsim.scenarios.description import data_warnings
from depositsim.scenarios.description.assumptions import in_words
from depositsim.scenarios.description.facts import Assumption, Facts
from depositsim.scenarios.loading import FILE_KEYS

_UNMEASURED = {"assumed", "calibrated", "reconstructed", "chosen"}
_LONGEST_LIST = 20
_UNUSED = ("Not used", "Not reached")


class Picture(NamedTuple):
    """A plot as a data URL, and what it shows."""

    source: str
    caption: str
    title: str


def picture(
    draw: Callable[..., Axes], caption: str, inches: tuple[float, float] | None = None
) -> Picture:
    """Return what a function draws on the axes that it is given."""
    ax = draw(ax=style.offscreen(inches))
    drawing = base64.b64encode(style.image_bytes(ax, "svg")).decode()
    return Picture(f"data:image/svg+xml;base64,{drawing}", caption, ax.get_title("left"))


def environment(*folders: Path) -> jinja2.Environment:
    """Return some folders' templates, and the reports' own. What they are given stays text."""
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([*folders, Path(__file__).parent]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def render(template: str, facts: Facts, seed: int, **content: object) -> str:
    """Return a page, with the scenario's warnings and every one of its assumptions."""
    groups: dict[str, list[Assumption]] = {}
    for row in facts.assumptions:
        table, dot, _ = row.key.partition(".")
        groups.setdefault(table if dot else "the run", []).append(row)
    layout = environment().get_template(template)
    page = layout.render(
        facts=facts,
        seed=seed,
        version=version("depositsim"),
        warning_heading=data_warnings.HEADING,
        assumptions=groups.items(),
        unmeasured=list(_unmeasured(facts)),
        unused=[line for line in facts.caveats if line.startswith(_UNUSED)],
        by_basis=[line for line in facts.caveats if not line.startswith(_UNUSED)],
        **content,
    )
    for folder in _folders(facts):
        for written in (folder, folder.replace("\\\\", "\\")):  # The first is as TOML has it.
            page = page.replace(str(escape(written)), "")
    return page


def _unmeasured(facts: Facts) -> Iterator[Assumption]:
    """Yield the inputs that a printed page lists, in words. A long list gets a single row."""
    for name, entries in groupby(facts.assumptions, lambda row: re.split(r"\.\d+\.", row.key)[0]):
        rows = [row for row in entries if not _UNMEASURED.isdisjoint(_bases(row))]
        if len(rows) > _LONGEST_LIST:
            value = f"{len(rows)} values, shown on a screen"
            rows = [rows[0]._replace(key=name, value=value, meaning="")]
        for row in rows:
            yield row._replace(meaning=in_words(row.key, row.meaning), basis=", ".join(_bases(row)))


def _bases(row: Assumption) -> list[str]:
    """Return the kind of each label that an input, or an entry of it, has."""
    return [*dict.fromkeys(re.findall(r"(?:^|; \S+ is |^\S+ is )(\w+)(?=[:;]|$)", row.basis))]


def _folders(facts: Facts) -> list[str]:
    """Return the folders of the scenario's files, longest first. A page names files alone."""
    keys = [".".join(key) for key in FILE_KEYS]
    named = [row.value for row in facts.assumptions if row.key in keys and row.value[:1] != "["]
    folders = {re.match(r".*[/\\](?=[^/\\])|", name)[0] for name in named}  # type: ignore[index]
    return sorted((each for each in folders if re.search(r"\w", each)), key=len, reverse=True)


def check_page(file: Path, overwrite: bool) -> None:
    """Refuse a file that a page cannot be written to, before any work is spent."""
    check_file(file, overwrite, (".html", ".htm"))


def write_page(page: str, file: Path, overwrite: bool) -> None:
    """Write a page."""
    write_bytes(page.encode(errors="replace"), file, overwrite)
