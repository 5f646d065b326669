"""A result on disk: Parquet tables and a JSON manifest, in one folder."""

import json
import os
import re
import shutil
import uuid
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from depositsim.agents.machinery.errors import InputError
from depositsim.results.fund_table import MOST_ROWS, FundTable
from depositsim.scenarios.document.nested import Document
from depositsim.scenarios.document.versions import migrated
from depositsim.scenarios.sources.bank_table import BankTable, with_every_column
from depositsim.scenarios.tables.notes import Note

FORMAT = 1
"""The version of the result format that this release writes, and the newest that it reads."""

UNFINISHED = "unfinished"
"""The folder, within a result's, where a run keeps its blocks."""

_MANIFEST = "manifest.json"
_EXTRA = "extra:"
_FRAMES = ("paths", "banks", "input_banks", "input_loans")
_TABLES = (*_FRAMES, "fund")


@dataclass(frozen=True, eq=False)
class Contents:
    """Everything that a result holds, as plain data."""

    scenario: Document
    seed: int
    paths: pd.DataFrame
    fund: FundTable
    banks: pd.DataFrame
    input_banks: BankTable
    input_loans: pd.DataFrame
    versions: dict[str, str]
    corrections: tuple[str, ...]
    """Those that the code which made it already had."""


def check_destination(folder: Path, overwrite: bool, resume: bool = False) -> None:
    """Refuse a folder that cannot or must not be written, before any work is spent."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: this is a file, and a result needs a folder. Name another.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest}: you may not write here. Name another folder.")
    if nearest != folder or not any(folder.iterdir()):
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


def write(contents: Contents, folder: Path, overwrite: bool) -> None:
    """Write beside the destination and then move in, so that no result is ever half there."""
    check_destination(folder, overwrite)
    folder = folder.resolve()
    home = folder if folder.exists() else folder.parent
    draft = home / f".{folder.name}-{uuid.uuid4().hex[:8]}.partial"
    try:
        draft.mkdir(parents=True)
        _write_files(contents, draft)
        if not folder.exists():
            draft.rename(folder)
            return
        # The manifest goes first and comes last: old and new tables never pass for one result.
        (folder / _MANIFEST).unlink(missing_ok=True)
        for name in (*(f"{table}.parquet" for table in _TABLES), _MANIFEST):
            (draft / name).replace(folder / name)
    except OSError as error:
        raise InputError(f"{folder}: the result could not be written ({error}).") from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def read(folder: Path) -> Contents:
    """Read a result's folder."""
    if not (folder / _MANIFEST).is_file():
        if (folder / UNFINISHED).is_dir():
            raise InputError(f"{folder}: the run is unfinished. Repeat its command with --resume.")
        raise InputError(f"{folder}: no result is there. Name a folder made by 'run --out'.")
    try:
        manifest = json.loads((folder / _MANIFEST).read_text(encoding="utf-8"))
        if manifest["format_version"] > FORMAT:
            raise InputError(
                f"{folder}: this result is in format {manifest['format_version']}, and this "
                f"depositsim reads up to {FORMAT}. Upgrade depositsim."
            )
        paths, banks, inputs, loans = (pd.read_parquet(folder / f"{t}.parquet") for t in _FRAMES)
        fund = FundTable.open(folder / "fund.parquet")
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
        versions = {"depositsim": manifest["package_version"], "numpy": manifest["numpy_version"]}
        scenario, corrections = (
            migrated(manifest["scenario"]),
            tuple(manifest.get("corrections", ())),
        )
        tables = paths, fund, banks, table, loans
        return Contents(scenario, manifest["seed"], *tables, versions, corrections)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{folder}: the result is damaged ({error}). Copy it afresh, or run it again."
        ) from None


def is_finished(folder: Path) -> bool:
    """Say whether a folder holds a result, and no run that is to replace it."""
    return _holds_result(folder) and not (folder / UNFINISHED).is_dir()


def _holds_blocks(folder: Path) -> bool:
    ours = r"(run|paths-\d+-\d+)\.(json|npz|partial)"
    return folder.is_dir() and all(re.fullmatch(ours, file.name) for file in folder.iterdir())


def _holds_result(folder: Path) -> bool:
    return (folder / _MANIFEST).is_file() and (folder / "input_banks.parquet").is_file()


def _write_files(contents: Contents, folder: Path) -> None:
    table = contents.input_banks
    inputs = table.frame.join(table.extra.add_prefix(_EXTRA).reset_index(drop=True))
    frames = (contents.paths, contents.banks, inputs, contents.input_loans)
    for name, frame in zip(_FRAMES, frames, strict=True):
        frame.to_parquet(folder / f"{name}.parquet", row_group_size=MOST_ROWS)
    contents.fund.write(folder / "fund.parquet")
    manifest = {
        "format_version": FORMAT,
        "package_version": contents.versions["depositsim"],
        "numpy_version": contents.versions["numpy"],
        "corrections": contents.corrections,
        "seed": contents.seed,
        "paths": len(contents.paths),
        "scenario": contents.scenario,
        "input_banks": {
            "source": table.source,
            "synthetic": table.synthetic,
            "currency": table.currency,
            "notes": [asdict(note) for note in table.notes],
            "columns_read": dict(table.columns_read),
        },
    }
    (folder / _MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
