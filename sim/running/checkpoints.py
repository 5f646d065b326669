"""Keeping a run's finished blocks, so that it can be resumed."""

import hashlib
import json
import shutil
import zipfile
from contextlib import AbstractContextManager, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, BinaryIO

import numpy as np

from depositsim import agents, regulators
from depositsim.core.agent import Agent
from depositsim.core.errors import InputError
from depositsim.core.files import atomic_write
from depositsim.core.parts import Part
from depositsim.core.release import software
from depositsim.core.state import is_built_in
from depositsim.results import storage
from depositsim.results.record import Record
from depositsim.scenarios.document.nested import leaves, to_document
from depositsim.scenarios.scenario import Scenario, classes_in

FORMAT = 3
"""The version of the checkpoint format."""

_ABOUT = "run.json"
_TABLES = ("paths", "years", "banks", "failures", "closures", "fans")
_UNIMPORTANT = (
    "name",
    "title",
    "source",
    "paths",
    "inputs",
    "population.path",
    "population.companies",
    "contagion.exposures",
)


def identity(scenario: Scenario, seed: int) -> dict[str, Any]:
    """Return everything that a block's numbers depend on, as flat JSON."""
    keys = leaves({k: v for k, v in to_document(scenario).items() if k not in _UNIMPORTANT})
    banks = repr((scenario.roster.banks, scenario.loans)).encode()
    facts = {
        "the checkpoint format": FORMAT,
        "the code of the rules": _source_digest(),
        "the seed": seed,
        "the banks": hashlib.sha256(banks).hexdigest(),
    }
    facts |= {f"the version of {name}": number for name, number in software().items()}
    own = {
        base
        for cls in (*classes_in(scenario), type(scenario.population))
        for base in cls.__mro__
        if issubclass(base, Agent | Part) and not is_built_in(base)
    }
    facts |= {f"the code of {cls.__name__}": _code_digest(cls) for cls in own}
    about: dict[str, Any] = json.loads(json.dumps({**keys, **facts}))
    return {key: value for key, value in about.items() if key not in _UNIMPORTANT}


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for folder in (*agents.__path__, *regulators.__path__):
        for file in sorted(Path(folder).rglob("*.py")):
            with suppress(FileNotFoundError):  # An editable install's link to a deleted file.
                digest.update(file.read_bytes())
    return digest.hexdigest()[:16]


def _code_digest(cls: type) -> str:
    """Digest a class's own methods. What they call, or read from outside, is not seen."""

    def bytecode(item: object) -> object:
        if isinstance(item, CodeType):
            return item.co_code, item.co_names, [bytecode(constant) for constant in item.co_consts]
        return sorted(map(repr, item)) if isinstance(item, frozenset) else item

    methods = [bytecode(m.__code__) for m in vars(cls).values() if isinstance(m, FunctionType)]
    return hashlib.sha256(repr(methods).encode()).hexdigest()


def refuse_another(folder: Path, stored: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Refuse to resume in a folder whose run differs from this one."""
    if differing := [key for key in {**wanted, **stored} if stored.get(key) != wanted.get(key)]:
        raise InputError(
            f"{folder}: the run there differs from this one in "
            f"{', '.join(differing[:5])}. Repeat its command, or name another folder."
        )


class Checkpoints:
    """A file for each finished block, inside the folder that the result is bound for."""

    def __init__(self, folder: Path, about: dict[str, Any], paths: int, resume: bool) -> None:
        self._folder, self._about = folder / storage.UNFINISHED, {**about, "paths": paths}
        self._run = hashlib.sha256(json.dumps(about, sort_keys=True).encode()).hexdigest()
        try:
            stored = json.loads((self._folder / _ABOUT).read_text("utf-8")) if resume else None
        except (OSError, ValueError):
            stored = None
        self._begun, self._first_planned = stored is not None, paths
        if stored is not None:
            self._first_planned = stored.pop("paths", paths)
            refuse_another(folder, stored, about)

    def refuse_fewer(self, asked: bool) -> None:
        """Refuse to drop kept blocks, or to end short of the first plan without being asked."""
        files = self._folder.glob("paths-*-*.npz") if self._begun else ()
        kept = max((int(file.stem.rpartition("-")[2]) for file in files), default=0)
        if self._about["paths"] < (kept if asked else max(kept, self._first_planned)):
            raise InputError(
                f"{self._folder.parent}: the run there has done {kept:,} of up to "
                f"{self._first_planned:,} paths, and this one is for {self._about['paths']:,}. "
                f"Repeat its command, or give --paths of at least {kept}."
            )

    def holds(self, paths: range) -> bool:
        """Say whether a block of this very run is stored, whole."""
        try:
            with zipfile.ZipFile(self._file(paths)) as archive:
                is_ours = self._begun and archive.comment == self._run.encode()
                return is_ours and archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def load(self, paths: range) -> Record:
        """Return a stored block."""
        tables: dict[str, Any] = {table: {} for table in _TABLES}
        with np.load(self._file(paths), allow_pickle=False) as arrays:
            for key in arrays:
                table, _, name = key.partition(".")
                tables[table][name] = arrays[key]
        return Record(**tables)

    def keep(self, paths: range, record: Record) -> None:
        """Store a block."""
        arrays = {f"{t}.{name}": a for t in _TABLES for name, a in getattr(record, t).items()}
        try:
            if not self._begun:
                self.discard()
                self._folder.mkdir(parents=True)
                with _writing(self._folder / _ABOUT) as file:
                    file.write(json.dumps(self._about).encode())
                self._begun = True
            with _writing(self._file(paths)) as file:
                np.savez(file, **arrays)
                with zipfile.ZipFile(file, "a") as archive:
                    archive.comment = self._run.encode()
        except OSError as error:
            raise InputError(
                f"{self._folder.parent}: a block could not be stored ({error.strerror}). Those "
                "before it are kept: put that right, then run again with --resume."
            ) from None

    def discard(self) -> None:
        """Delete the blocks."""
        shutil.rmtree(self._folder, ignore_errors=True)

    def _file(self, paths: range) -> Path:
        return self._folder / f"paths-{paths.start}-{paths.stop}.npz"


def _writing(path: Path) -> AbstractContextManager[BinaryIO]:
    """By this temporary name, storage knows what a killed run leaves behind for its own."""
    return atomic_write(path, path.with_suffix(".partial"))
