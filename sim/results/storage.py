"""A result on disk: Parquet tables and a JSON manifest, in one folder."""

import json
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from functools import partial
from itertools import starmap
from pathlib import Path
from typing import Any

import pandas as pd

from depositsim.agents.industry.interbank import Loan
from depositsim.core.errors import InputError
from depositsim.core.files import LOCK, move, sole_writer
from depositsim.history.storage import compact
from depositsim.results import migrations
from depositsim.results.fund_table import MOST_ROWS, FundTable
from depositsim.scenarios.data.sources.bank_table import BankTable, with_every_column
from depositsim.scenarios.data.tables.notes import Note
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.description.origin import Origin
from depositsim.scenarios.document.nested import Document
from depositsim.scenarios.migrations import migrated
from depositsim.scenarios.scenario import Scenario, build

FORMAT = 2
"""The version of the result format that this release writes, and the newest that it reads."""

UNFINISHED = "unfinished"
"""The folder, within a result's, where a run keeps its blocks."""

_MANIFEST = "manifest.json"
_HISTORY = "worst_path.zip"
_INCOMING = ".incoming"
"""Holds the files of a new result that have yet to take the old ones' places, and outranks them."""
_DRAFT = re.compile(r"\..*-[0-9a-f]{8}\.partial")
_EXTRA = "extra:"
_FRAMES = ("paths", "banks", "input_banks", "input_loans")
_OPTIONAL = ("failures", "price_batches", "fans", "typical_failures", "starting_figures")
"""The tables that a result may lack. Their files are then empty, and the manifest says so."""
_FILES = (
    "fund.parquet",
    *(f"{name}.parquet" for name in (*_FRAMES, *_OPTIONAL)),
    _HISTORY,
    _MANIFEST,
)


@dataclass(frozen=True, eq=False)
class Contents:
    """Everything that a result holds, as plain data."""

    document: Document
    """The whole scenario, as the release that ran it wrote it down."""
    origin: Origin
    model: int
    seed: int
    paths: pd.DataFrame
    fund: FundTable
    banks: pd.DataFrame
    input_banks: BankTable
    input_loans: pd.DataFrame
    versions: dict[str, str]
    failures: pd.DataFrame | None = None
    """A row for each failure on the first ``listed_paths``. Only a long run has more paths."""
    price_batches: pd.DataFrame | None = None
    """Each bank's mean cost in each batch of paths, which gives the prices their intervals."""
    history: bytes | None = None
    """The worst path, packed."""
    folder: str | None = None
    """Where it was read from."""
    listed_paths: int = 0
    fans: pd.DataFrame | None = None
    typical_failures: pd.DataFrame | None = None
    starting_figures: pd.DataFrame | None = None
    """This and the two above are what the page on a bank or a company needs."""


@contextmanager
def writing(folder: Path) -> Iterator[None]:
    """Hold a result's folder, so that no other run or save writes there."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, and a result needs a folder. Name another.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: you may not write here. Name another folder.")
    with sole_writer(folder):
        yield


def check_destination(folder: Path, overwrite: bool, resume: bool = False) -> None:
    """Refuse a folder that must not be written, before any work is spent. It must be held."""
    if all(f.name == LOCK or _DRAFT.fullmatch(f.name) for f in folder.iterdir()):
        return
    if (folder / UNFINISHED).exists():
        if not _holds_blocks(folder / UNFINISHED):
            raise InputError(
                f"{folder / UNFINISHED}: this is not ours to replace. Name another folder."
            )
        if not (overwrite or resume):
            raise InputError(
                f"{folder}: an unfinished run is there. Go on with --resume, or start afresh with "
                "--overwrite."
            )
        return
    if not _holds_result(folder):
        raise InputError(f"{folder}: this folder holds other files. Name a new or an empty one.")
    if not overwrite:
        raise InputError(
            f"{folder}: a result is already there. Name another folder, or replace it with "
            "--overwrite (overwrite=True in Python)."
        )


def write(contents: Contents, folder: Path) -> None:
    """Store a result so that, wherever this stops, the folder holds the old one or the new, whole.

    All is written to a draft, and one renaming makes that the result. The folder must be held.
    """
    draft = folder / f".result-{uuid.uuid4().hex[:8]}.partial"
    try:
        _move_in(folder)
        for stale in [file for file in folder.iterdir() if _DRAFT.fullmatch(file.name)]:
            shutil.rmtree(stale, ignore_errors=True)
        draft.mkdir()
        _write_files(contents, draft)
        draft.rename(folder / _INCOMING)
    except OSError as error:
        raise _not_written(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    try:
        _move_in(folder)
    except OSError as error:
        if _taken_back(folder, draft):
            raise _not_written(folder, error) from None
        raise InputError(
            f"{folder}: the new result is stored and opens whole, but some of its files are still "
            f"in {_INCOMING} ({error}). Close whatever has the old ones open, and save it again."
        ) from None


def _move_in(folder: Path) -> None:
    """Put each incoming file in its place. A save that was cut short is finished in this way."""
    if (incoming := folder / _INCOMING).is_dir():
        for name in _FILES:
            if (incoming / name).exists():
                move(incoming / name, folder / name)
        incoming.rmdir()


def _taken_back(folder: Path, draft: Path) -> bool:
    """Give up a new result if none of it has moved in, which leaves the old one as it was."""
    if (folder / _INCOMING / _FILES[0]).exists():
        with suppress(OSError):
            (folder / _INCOMING).rename(draft)
            shutil.rmtree(draft, ignore_errors=True)
            return True
    return False


def _not_written(folder: Path, error: OSError) -> InputError:
    cure = " Close the program that has its files open."
    return InputError(
        f"{folder}: the result could not be written ({error}), and what was there is kept."
        + cure * isinstance(error, PermissionError)
    )


def _file(folder: Path, name: str) -> Path:
    return incoming if (incoming := folder / _INCOMING / name).exists() else folder / name


def read(folder: Path) -> Contents:
    """Read a result's folder. If a save replaces it meanwhile, read the new one."""
    while True:
        before = _stamp(folder)
        try:
            contents = _read(folder)
        except InputError:
            if _stamp(folder) == before:
                raise
        else:
            if _stamp(folder) == before:
                return contents


def _stamp(folder: Path) -> list[tuple[Path, int]]:
    """Return where each of a result's files is, and when it was written."""
    found = []
    for file in (place / name for place in (folder / _INCOMING, folder) for name in _FILES):
        with suppress(OSError):
            found.append((file, file.stat().st_mtime_ns))
    return found


def _read(folder: Path) -> Contents:
    if not _file(folder, _MANIFEST).is_file():
        if (folder / UNFINISHED).is_dir():
            raise InputError(f"{folder}: the run is unfinished. Repeat its command with --resume.")
        raise InputError(f"{folder}: no result is there. Name a folder made by 'run --out'.")
    try:
        manifest = json.loads(_file(folder, _MANIFEST).read_text(encoding="utf-8"))
        if manifest["format_version"] > FORMAT:
            raise InputError(
                f"{folder}: this result is in format {manifest['format_version']}, and this "
                f"depositsim reads up to {FORMAT}. Upgrade depositsim."
            )
        paths, banks, inputs, loans = (
            pd.read_parquet(_file(folder, f"{name}.parquet")) for name in _FRAMES
        )
        fund = FundTable.open(_file(folder, "fund.parquet"))
        about = manifest["input_banks"]
        notes = tuple(Note(**{**n, "examples": tuple(n["examples"])}) for n in about["notes"])
        columns_read = tuple(about["columns_read"].items())
        own = inputs.set_index("id").filter(regex=f"^{_EXTRA}")
        table = BankTable(
            with_every_column(inputs),
            about["source"],
            about["synthetic"],
            notes,
            columns_read,
            extra=own.rename(columns=lambda heading: heading.removeprefix(_EXTRA)),
            currency=about.get("currency"),
        )
        manifest = migrations.migrated(manifest, table, banks)
        facts, document = Facts.model_validate(manifest["facts"]), manifest["scenario"]
        paths.attrs["years"] = facts.years
        optional: dict[str, Any] = {
            name: pd.read_parquet(_file(folder, f"{name}.parquet"))
            for name in _OPTIONAL
            if manifest.get(name)
        }
        return Contents(
            document,
            Origin(partial(_scenario, document, table, loans, str(folder)), facts),
            manifest["model"],
            manifest["seed"],
            *(paths, fund, banks, table, loans),
            {"depositsim": manifest["package_version"], "numpy": manifest["numpy_version"]},
            history=_file(folder, _HISTORY).read_bytes() if manifest["history"] else None,
            folder=str(folder),
            listed_paths=manifest.get("listed_paths", len(paths) * manifest["failures"]),
            **optional,
        )
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder}: the result is damaged ({error}). Copy it afresh, or run it again."
        ) from None


def _scenario(document: Document, banks: BankTable, loans: pd.DataFrame, source: str) -> Scenario:
    between_banks = tuple(starmap(Loan, loans.itertuples(index=False)))
    return build(migrated(document, source), source, banks, loans=between_banks)


def is_finished(folder: Path) -> bool:
    """Say whether a folder holds a result, and no run that is to replace it."""
    return _holds_result(folder) and not (folder / UNFINISHED).is_dir()


def _holds_blocks(folder: Path) -> bool:
    ours = r"(run|paths-\d+-\d+)\.(json|npz|partial)"
    return folder.is_dir() and all(re.fullmatch(ours, file.name) for file in folder.iterdir())


def _holds_result(folder: Path) -> bool:
    return all(_file(folder, name).is_file() for name in (_MANIFEST, "input_banks.parquet"))


def _write_files(contents: Contents, folder: Path) -> None:
    table = contents.input_banks
    inputs = table.frame.join(table.extra.add_prefix(_EXTRA).reset_index(drop=True))
    frames = (contents.paths, contents.banks, inputs, contents.input_loans)
    for name, frame in zip(_FRAMES, frames, strict=True):
        frame.to_parquet(folder / f"{name}.parquet", row_group_size=MOST_ROWS, compression="zstd")
    contents.fund.write(folder / "fund.parquet")
    for name in _OPTIONAL:
        kept = getattr(contents, name)
        (folder / f"{name}.parquet").write_bytes(compact(pd.DataFrame() if kept is None else kept))
    (folder / _HISTORY).write_bytes(contents.history or b"")
    manifest = {
        "format_version": FORMAT,
        "package_version": contents.versions["depositsim"],
        "numpy_version": contents.versions["numpy"],
        "model": contents.model,
        "seed": contents.seed,
        "paths": len(contents.paths),
        "listed_paths": contents.listed_paths,
        **{name: getattr(contents, name) is not None for name in _OPTIONAL},
        "history": contents.history is not None,
        "scenario": contents.document,
        "facts": contents.origin.facts.model_dump(mode="json"),
        "input_banks": {
            "source": table.source,
            "synthetic": table.synthetic,
            "currency": table.currency,
            "notes": [asdict(note) for note in table.notes],
            "columns_read": dict(table.columns_read),
        },
    }
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
    for name in _FILES:
        with (folder / name).open("r+b") as file:
            os.fsync(file.fileno())  # Or a power cut could keep the names and lose the contents.
