"""Filling in the game's pages. Whatever a person wrote stays text."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup, escape

from depositsim.presentation.pages import environment

FOLDER = Path(__file__).parent

_MARKDOWN = MarkdownIt("commonmark", {"html": False})


def _image(self: Any, tokens: Sequence[Any], n: int, options: Any, env: Any) -> str:
    """Show a picture only if the text holds it, so that nothing is fetched from elsewhere."""
    is_held = str(tokens[n].attrGet("src")).startswith("data:image/")
    return str(self.image(tokens, n, options, env) if is_held else escape(tokens[n].content))


_MARKDOWN.add_render_rule("image", _image)
_TEMPLATES = environment(FOLDER)
_TEMPLATES.filters["markdown"] = lambda text: Markup(_MARKDOWN.render(text))


def render(template: str, **content: object) -> str:
    """Return a page, or a part of one."""
    return _TEMPLATES.get_template(template).render(**content)
