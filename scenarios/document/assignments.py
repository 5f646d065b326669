"""Reading changes that are typed as KEY=VALUE, on a command line or in the app."""

import tomllib
from collections.abc import Iterable
from typing import Any

from depositsim.core.errors import InputError


def split_pair(text: str, option: str, example: str) -> tuple[str, str]:
    """Return the two sides of KEY=VALUE."""
    key, _, value = text.partition("=")
    if not key.strip() or not value.strip():
        raise InputError(f"{option} {text}: write a name, '=' and a value, such as {example}.")
    return key.strip(), value.strip()


def read_value(text: str) -> Any:
    """Read a typed value: as TOML if it is that, and otherwise as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip()


def changes_from(settings: Iterable[str] | None) -> dict[str, Any]:
    """Return the changes that some KEY=VALUE texts ask for."""
    pairs = (split_pair(text, "--set", "assessment.max_rate=17bp") for text in settings or ())
    return {key: read_value(value) for key, value in pairs}
