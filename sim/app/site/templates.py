"""Filling in the game's pages. Whatever a person wrote stays text."""

from pathlib import Path

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from depositsim import presentation

FOLDER = Path(__file__).parent

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("image")
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader([FOLDER, *presentation.__path__]),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["markdown"] = lambda text: Markup(_MARKDOWN.render(text))


def render(template: str, **content: object) -> str:
    """Return a page, or a part of one."""
    return _TEMPLATES.get_template(template).render(**content)
