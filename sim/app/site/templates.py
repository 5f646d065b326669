"""Filling in the game's pages. Whatever a person wrote stays text."""

from pathlib import Path

from markdown_it import MarkdownIt
from markupsafe import Markup

from depositsim.presentation.pages import environment

FOLDER = Path(__file__).parent

_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("image")
_TEMPLATES = environment(FOLDER)
_TEMPLATES.filters["markdown"] = lambda text: Markup(_MARKDOWN.render(text))


def render(template: str, **content: object) -> str:
    """Return a page, or a part of one."""
    return _TEMPLATES.get_template(template).render(**content)
