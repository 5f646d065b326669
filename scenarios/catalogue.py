"""The bundled scenarios."""

import tomllib
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parent / "bundled"


def bundled_files() -> dict[str, Path]:
    """Return each bundled scenario's file, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda p: p.stem)}


def bundled_laws() -> dict[str, Path]:
    """Return each bundled law's file, by name, from the earliest."""
    return {path.stem: path for path in sorted(_FOLDER.glob("laws/*.toml"))}


def bundled() -> dict[str, str]:
    """Return each bundled scenario's title, by name."""
    return {name: document["title"] for name, document in _documents().items()}


def bundled_families() -> dict[str, list[str]]:
    """Return each main scenario's variants, with the largest families first.

    A main scenario extends no other. A variant extends it, directly or through another variant.
    """
    extends = {name: document.get("extends") for name, document in _documents().items()}

    def main_of(name: str) -> str:
        return main_of(base) if (base := extends[name]) in extends else name

    families: dict[str, list[str]] = {name: [] for name in extends if main_of(name) == name}
    for name in extends:
        if name not in families:
            families[main_of(name)].append(name)
    return dict(sorted(families.items(), key=lambda family: -len(family[1])))


def _documents() -> dict[str, dict[str, Any]]:
    return {
        name: tomllib.loads(path.read_text(encoding="utf-8"))
        for name, path in bundled_files().items()
    }
