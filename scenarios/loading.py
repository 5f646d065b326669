"""Loading a scenario from its file, and from the files that it extends."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from depositsim.agents.errors import InputError, suggest
from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.data.tables import read_bytes
from depositsim.scenarios.documents import Document, nested
from depositsim.scenarios.labels import changed
from depositsim.scenarios.scenario import Scenario, build

FileName: TypeAlias = str | os.PathLike[str]


def load(
    scenario: FileName | Mapping[str, Any],
    *,
    banks: FileName | pd.DataFrame | None = None,
    changes: Mapping[str, Any] | None = None,
) -> Scenario:
    """Load a scenario by its bundled name or its path.

    Args:
        scenario: A name from ``bundled()``, a TOML file, or a dict laid out like such a file.
        banks: A file or DataFrame of banks, to use in place of the scenario's own.
        changes: Keys to change before anything is read or checked, as for ``Scenario.replace``.
    """
    if isinstance(scenario, Mapping):
        source, document = "the scenario", _extended(dict(scenario), "the scenario", Path(), ())
    else:
        source = os.fspath(scenario)
        document = _document(_locate(source, Path()), ())
    if banks is not None:
        path = None if isinstance(banks, pd.DataFrame) else os.fspath(banks)
        document = changed(document, {"population": {"kind": "file", "path": path}})
    document = changed(document, nested(changes or {}))
    return build(document, source, banks if isinstance(banks, pd.DataFrame) else None)


def _locate(name: str, folder: Path) -> Path:
    files = bundled_files()
    if name in files:
        return files[name]
    path = folder / name
    if not path.exists() and path.suffix != ".toml":
        raise InputError(f"{name!r} is no bundled scenario and no file. {suggest(name, files)}")
    return path


def _document(path: Path, descendants: tuple[Path, ...]) -> Document:
    if path.resolve() in descendants:
        raise InputError(f"{path}: extends: the file ends up extending itself. Break the cycle.")
    document = _parse(path)
    document.setdefault("name", path.stem)
    population = document.get("population")
    for key in ("path", "market_data"):
        if isinstance(population, dict) and isinstance(population.get(key), str):
            population[key] = str(path.parent / population[key])
    return _extended(document, str(path), path.parent, (*descendants, path.resolve()))


def _extended(document: Document, source: str, folder: Path, lineage: tuple[Path, ...]) -> Document:
    parent = document.pop("extends", None)
    if parent is None:
        return changed({}, document)
    if not isinstance(parent, str):
        raise InputError(f"{source}: extends: give one scenario's name or file, in quotes.")
    try:
        base = _document(_locate(parent, folder), lineage)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    return changed(base, {"title": f"{base['name']}, with changes", **document})


def _parse(path: Path) -> Document:
    try:
        document = tomllib.loads(read_bytes(path).decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path}: this is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path}: this is not valid TOML: {error}. A value with a unit needs quotes: "23bp".'
        ) from None
    if not document:
        raise InputError(f'{path}: the file is empty. A scenario can be just: extends = "us-banks"')
    return document
