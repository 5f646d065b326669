"""Loading a scenario from its file, and from the files that it extends."""

import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from depositsim.agents.machinery.errors import InputError, suggest
from depositsim.regulators.early_warning.logit import PUBLISHED
from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.document.labels import changed
from depositsim.scenarios.document.nested import UNSET, Document, nested
from depositsim.scenarios.document.versions import migrated
from depositsim.scenarios.macro_script import following
from depositsim.scenarios.scenario import Scenario, build
from depositsim.scenarios.sources.exposures import with_loans_listed
from depositsim.scenarios.tables import limits
from depositsim.scenarios.tables.encodings import decode
from depositsim.scenarios.tables.files import read_bytes

FileName: TypeAlias = str | os.PathLike[str]

FILE_KEYS = (
    ("population", "path"),
    ("population", "market_data"),
    ("contagion", "exposures"),
    ("early_warning", "model"),
)
_BACKSLASH_CURE = "Write a Windows path with forward slashes, or in single quotes."
_TOML_SLIPS = {
    r"[\u2018\u2019\u201c\u201d\u201e]": 'Use straight quotes ("), and not curly ones.',
    r"[\xa0\u202f\u200b]": "It has a no-break space. Use an ordinary one.",
    r"^\s*```": "Remove the code fence.",
    r"\\": _BACKSLASH_CURE,
    r"=\s*[-+]?\d+,\d": "Write a number with a decimal point and no commas.",
    r"=\s*(True|False|TRUE|FALSE)\b": "Write true and false in lower case.",
    r"=": 'Text, or a value with a unit, needs quotes: "23bp".',
}


def load(
    scenario: FileName | Mapping[str, Any],
    *,
    banks: FileName | pd.DataFrame | None = None,
    changes: Mapping[str, Any] | None = None,
    macro: FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame] | None = None,
) -> Scenario:
    """Load a scenario by its bundled name or its path.

    Args:
        scenario: A name from ``bundled()``, a TOML file, or a dict laid out like such a file.
        banks: A file or DataFrame of banks, to use in place of the scenario's own.
        changes: Keys to change before anything is read or checked, as for ``Scenario.replace``.
        macro: A Federal Reserve scenario file for the economy to follow, or better a list of
            its history's file and that one. It sets the horizon too, unless ``changes`` does.
    """
    if isinstance(scenario, Mapping):
        source, document = (
            "the scenario",
            _extended(with_loans_listed(dict(scenario)), "the scenario", Path(), ()),
        )
    else:
        source = os.fspath(scenario)
        document = _document(_locate(source, Path()), ())
    if banks is not None:
        path = None if isinstance(banks, pd.DataFrame) else os.fspath(banks)
        document = changed(document, {"population": {"kind": "file", "path": path}})
    document = changed(document, with_loans_listed(nested(changes or {})))
    loaded = build(document, source, banks if isinstance(banks, pd.DataFrame) else None)
    if macro is None:
        return loaded
    files = [macro] if isinstance(macro, str | os.PathLike | pd.DataFrame) else list(macro)
    return following(loaded, files, "years" in (changes or {}))


def _locate(name: str, folder: Path) -> Path:
    files = bundled_files()
    if name in files:
        return files[name]
    path = _beside(folder, name)
    if not os.path.exists(path) and path.suffix.lower() != ".toml":  # noqa: PTH110 (never raises)
        raise InputError(f"{name!r} is no bundled scenario and no file. {suggest(name, files)}")
    return path


def _beside(folder: Path, name: str, key: str = "") -> Path:
    """Return the file that a scenario names, perhaps in Windows' spelling."""
    if re.search(r"[\x00-\x1f]", name):
        # Between double quotes, TOML takes the \b of "data\banks.csv" for a backspace.
        raise InputError(f"{key}{name!r} holds a control character. {_BACKSLASH_CURE}")
    return folder / name.replace("\\", "/")


def _document(path: Path, descendants: tuple[Path, ...]) -> Document:
    document = _parse(path)
    if path.resolve() in descendants:
        raise InputError(f"{path}: extends: the file ends up extending itself. Break the cycle.")
    cure = "Gather the changes into fewer files."
    limits.refuse_over(limits.EXTENDS_DEPTH, len(descendants), "levels of extends", str(path), cure)
    document.setdefault("name", path.stem)
    for table, key in FILE_KEYS:
        name = settings.get(key) if isinstance(settings := document.get(table), dict) else None
        if isinstance(name, str) and name not in (*PUBLISHED, UNSET):
            document[table][key] = str(_beside(path.parent, name, f"{path}: {table}.{key}: "))
    return _extended(document, str(path), path.parent, (*descendants, path.resolve()))


def _extended(document: Document, source: str, folder: Path, lineage: tuple[Path, ...]) -> Document:
    parent = document.pop("extends", None)
    if parent is None:
        return migrated(changed({}, document))
    if not isinstance(parent, str):
        raise InputError(f"{source}: extends: give one scenario's name or file, in quotes.")
    try:
        base = _document(_locate(parent, folder), lineage)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    return migrated(changed(base, {"title": f"{base['name']}, with changes", **document}))


def _parse(path: Path) -> Document:
    data = read_bytes(path, limits.SCENARIO_BYTES)
    text, _ = decode(data, str(path), None, lambda _: "Save it as UTF-8.")
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}. {_cure(text, error)}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a value is too long or too deeply nested. Correct it.") from None
    if not document:
        raise InputError(f'{path}: the file is empty. A scenario can be just: extends = "us-banks"')
    return document


def _cure(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Return the likely cure for the line that TOML stops at."""
    if re.search("overwrite|twice", str(error)):
        return "Give each key and each table once."
    place = re.search(r"at line (\d+)", str(error))
    line = text.rstrip().split("\n")[: int(place[1]) if place else None][-1]
    slips = (cure for slip, cure in _TOML_SLIPS.items() if re.search(slip, line))
    return next(slips, "Each line is key = value, a [table] or a # comment.")
