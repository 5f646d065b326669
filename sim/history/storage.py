"""A history as one archive of Parquet tables, which needs no model to be read."""

import io
import json
import zipfile
from dataclasses import asdict

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.core.state import HistoryColumn
from depositsim.history.history import History
from depositsim.scenarios.description.origin import Origin

_TABLES = ("fund", "banks", "failures", "events", "companies", "purchases", "roster")
_ABOUT = "history.json"


def packed(history: History) -> bytes:
    """Return everything that a history holds, apart from its origin."""
    columns = {
        table: {name: asdict(column) for name, column in declared.items()}
        for table, declared in history.columns.items()
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(_ABOUT, json.dumps({"path": history.path, "columns": columns}))
        for name in _TABLES:
            table = getattr(history, name)
            # Sums of money seldom repeat, so a dictionary of them would only add to the file.
            repeating = [column for column in table if table[column].nunique() < len(table) / 4]
            parquet = table.to_parquet(compression="zstd", use_dictionary=repeating)
            archive.writestr(f"{name}.parquet", parquet)
    return data.getvalue()


def unpacked(data: bytes, origin: Origin) -> History:
    """Return the history that was packed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            about = json.loads(archive.read(_ABOUT))
            tables = {n: pd.read_parquet(io.BytesIO(archive.read(f"{n}.parquet"))) for n in _TABLES}
        columns = {
            table: {name: HistoryColumn(**column) for name, column in declared.items()}
            for table, declared in about["columns"].items()
        }
    except (zipfile.BadZipFile, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The stored history is damaged ({error}). Copy it afresh.") from None
    return History(origin, about["path"], columns=columns, **tables)
