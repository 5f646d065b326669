"""Reading changes that are typed as KEY=VALUE, on a command line or in the app."""

import re
import tomllib
from collections.abc import Iterable
from typing import Any

from depositsim.core.errors import InputError

RELATIVE = re.compile(r"\s*([-+*]=)\s*(\S*|\S{0,4} ?\d.*)\s*")
_NOTCHED_GRADE = re.compile(r"\.(grades|levels)\.[a-z]*(AA?|B{1,3}|CCC)[+-]$")
"""A key that ends in a rating such as BBB+, whose sign is part of its name."""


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


def is_relative(value: object) -> bool:
    """Say whether a value is a relative change, such as "+=2bp"."""
    return isinstance(value, str) and RELATIVE.fullmatch(value) is not None


def split_sign(key: str) -> tuple[str, str]:
    """Return a key that stood before "=", and the "+=", "-=" or "*=" that was typed, if any."""
    if key.endswith(("+", "-", "*")) and not _NOTCHED_GRADE.search(key):
        return key[:-1].strip(), f"{key[-1]}="
    return key, ""


def changes_from(settings: Iterable[str] | None) -> dict[str, Any]:
    """Return the changes that some texts such as KEY=VALUE and KEY+=VALUE ask for."""
    changes: dict[str, Any] = {}
    for text in settings or ():
        typed, value = split_pair(text, "--set", "assessment.max_rate=17bp")
        key, sign = split_sign(typed)
        if not sign and re.match(r"\+[\d$.]", value):
            raise InputError(
                f"{text}: to add, write {key}+={value[1:]}. To set it, leave out the +."
            )
        new = sign + value if sign else read_value(value)
        if key in changes and (is_relative(new) or is_relative(changes[key])):
            raise InputError(f"{key}: it is changed twice. Give one change that does both.")
        changes[key] = new
    return changes
