"""Loading a scenario from its file, and from the files that it extends."""

import os
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from depositsim.core.errors import InputError, suggest
from depositsim.regulators.early_warning.logit import PUBLISHED
from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.data.sources.exposures import with_loans_listed
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.document.labels import changed
from depositsim.scenarios.document.nested import UNSET, Document, nested, shallow
from depositsim.scenarios.laws import laws_beside
from depositsim.scenarios.macro_script import following
from depositsim.scenarios.migrations import (
    RETIRED,
    for_todays_base,
    migrated,
    notify,
    notify_of_kept_keys,
)
from depositsim.scenarios.scenario import Scenario, amended, build
from depositsim.scenarios.toml_files import beside, parse

FileName: TypeAlias = str | os.PathLike[str]

WITH_CHANGES = ", with changes"
"""Ends the title of a scenario that extends another and has no title of its own."""

FILE_KEYS = (
    ("population", "path"),
    ("population", "market_data"),
    ("population", "companies"),
    ("contagion", "exposures"),
    ("early_warning", "model"),
)


def load(
    scenario: FileName | Mapping[str, Any],
    *,
    banks: FileName | pd.DataFrame | None = None,
    changes: Mapping[str, Any] | None = None,
    macro: FileName | pd.DataFrame | Sequence[FileName | pd.DataFrame] | None = None,
    companies: FileName | pd.DataFrame | None = None,
) -> Scenario:
    """Load a scenario by its bundled name or its path.

    Args:
        scenario: A name from ``bundled()``, a TOML file, or a dict laid out like such a file.
        banks: A file or DataFrame of banks, to use in place of the scenario's own.
        changes: Keys to change before anything is read or checked, as for ``Scenario.replace``.
        macro: A Federal Reserve scenario file for the economy to follow, or better a list of
            its history's file and that one. It sets the horizon too, unless ``changes`` does.
        companies: The parent companies' own figures: an FR Y-9 file, or a table of your own.
    """
    if isinstance(scenario, Mapping):
        source = "the scenario"
        document = _extended(with_loans_listed(shallow(dict(scenario), source)), source, Path(), ())
    else:
        source = os.fspath(scenario)
        document = _document(_locate(source, Path()), ())
    if banks is not None:
        path = None if isinstance(banks, pd.DataFrame) else os.fspath(banks)
        document = changed(document, {"population": {"kind": "file", "path": path}})
    if companies is not None:
        path = None if isinstance(companies, pd.DataFrame) else os.fspath(companies)
        document = changed(document, {"population": {"companies": path}})
    document = amended(document, with_loans_listed(nested(changes or {})), source)
    loaded = build(document, source, banks if isinstance(banks, pd.DataFrame) else None)
    if isinstance(companies, pd.DataFrame):
        loaded = build(
            document,
            source,
            loaded.population.with_parents(loaded.bank_table, loaded.currency, companies),
        )
    if macro is None:
        return loaded
    files = [macro] if isinstance(macro, str | os.PathLike | pd.DataFrame) else list(macro)
    return following(loaded, files, "years" in (changes or {}))


@cache
def bundled_rules(name: str) -> Scenario:
    """Return a bundled scenario's keys, without the time that it takes to make its banks."""
    return Scenario.model_validate(_document(bundled_files()[name], ()))


def _locate(name: str, folder: Path) -> Path:
    files = bundled_files()
    if name in files:
        return files[name]
    if name in RETIRED:
        raise InputError(f"{name} has been removed, with its model. Use {RETIRED[name]}.")
    path = beside(folder, name)
    if not os.path.exists(path) and path.suffix.lower() != ".toml":  # noqa: PTH110 (never raises)
        raise InputError(f"{name!r} is no bundled scenario and no file. {suggest(name, files)}")
    return path


def _document(path: Path, descendants: tuple[Path, ...]) -> Document:
    document = parse(path)
    if path.resolve() in descendants:
        raise InputError(f"{path}: extends: the file ends up extending itself. Break the cycle.")
    cure = "Gather the changes into fewer files."
    limits.refuse_over(limits.EXTENDS_DEPTH, len(descendants), "levels of extends", str(path), cure)
    document.setdefault("name", path.stem)
    for table, key in FILE_KEYS:
        name = settings.get(key) if isinstance(settings := document.get(table), dict) else None
        if isinstance(name, str) and name not in (*PUBLISHED, UNSET):
            document[table][key] = str(beside(path.parent, name, f"{path}: {table}.{key}: "))
    document = laws_beside(document, path.parent)
    return _extended(document, str(path), path.parent, (*descendants, path.resolve()))


def _extended(document: Document, source: str, folder: Path, lineage: tuple[Path, ...]) -> Document:
    parent = document.pop("extends", None)
    if parent is None:
        return migrated(amended({}, document, source), source)
    if not isinstance(parent, str):
        raise InputError(f"{source}: extends: give one scenario's name or file, in quotes.")
    if parent in RETIRED:
        notify(source, f"{parent} has been removed, so this extends {RETIRED[parent]} instead.")
        parent = RETIRED[parent]
    try:
        base = _document(_locate(parent, folder), lineage)
    except InputError as error:
        raise InputError(f"{source}: extends: {error}") from None
    base.pop("format", None)  # The file's own format says what it may name.
    document = for_todays_base(document, parent, base, source)
    whole = amended(base, {"title": f"{base['name']}{WITH_CHANGES}", **document}, source)
    notify_of_kept_keys(document, base, whole, source)
    return migrated(whole, source)
