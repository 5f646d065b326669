"""The bundled scenarios."""

import tomllib
from pathlib import Path

_FOLDER = Path(__file__).parent / "bundled"


def bundled_files() -> dict[str, Path]:
    """Return each bundled scenario's file, by name."""
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"), key=lambda p: p.stem)}


def bundled_laws() -> dict[str, Path]:
    """Return each bundled law's file, by name, from the earliest."""
    return {path.stem: path for path in sorted(_FOLDER.glob("laws/*.toml"))}


def bundled() -> dict[str, str]:
    """Return each bundled scenario's title, by name."""
    return {
        name: tomllib.loads(path.read_text(encoding="utf-8"))["title"]
        for name, path in bundled_files().items()
    }
