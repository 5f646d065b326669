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


def compact(table: pd.DataFrame) -> bytes:
    """Return a table as a small Parquet file, with every bit of every figure.

    Figures that seldom repeat gain nothing by a dictionary. Their first bytes are much alike, so
    they compress best with each of their bytes stored apart. Older versions of pyarrow cannot read
    such a column back if it has blanks.
    """
    distinct = (table.nunique() / max(len(table), 1)).to_dict()
    figures = [name for name in table if table[name].dtype.kind == "f" and not table[name].hasnans]
    return table.to_parquet(
        None,
        compression="zstd",
        use_dictionary=[name for name in table if distinct[name] < 0.25],
        use_byte_stream_split=[name for name in figures if distinct[name] > 0.8],
    )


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
            if name == "banks":  # A bank's years are more alike than a year's banks.
                table = table.sort_values("id", kind="stable")
            archive.writestr(f"{name}.parquet", compact(table))
    return data.getvalue()


def unpacked(data: bytes, origin: Origin) -> History:
    """Return the history that was packed."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            about = json.loads(archive.read(_ABOUT))
            tables = {n: pd.read_parquet(io.BytesIO(archive.read(f"{n}.parquet"))) for n in _TABLES}
        tables["banks"] = tables["banks"].sort_index(ignore_index=True)
        columns = {
            table: {name: HistoryColumn(**column) for name, column in declared.items()}
            for table, declared in about["columns"].items()
        }
    except (zipfile.BadZipFile, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"The stored history is damaged ({error}). Copy it afresh.") from None
    return History(origin, about["path"], columns=columns, **tables)
