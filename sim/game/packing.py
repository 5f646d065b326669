"""Tables as compressed text inside a JSON file.

The file may come from anyone. Unlike Parquet, this cannot unpack to more than a set size.
"""

import base64
import zlib
from typing import Annotated, Any, Literal, Self, TypeAlias

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, PlainSerializer, PlainValidator, TypeAdapter

_MOST_BYTES, _MOST_VALUES, _MOST_ROWS, _MOST_COLUMNS = 16_000_000, 1_500_000, 50_000, 500

_TYPES = {"f": "float64", "i": "int64", "b": "bool"}
_Values: TypeAlias = Annotated[
    list[float | int | bool | str | None], Field(max_length=_MOST_ROWS, fail_fast=True)
]
_Columns: TypeAlias = list[tuple[str | None, Literal["float64", "int64", "bool"] | None, _Values]]
_COLUMNS = TypeAdapter[_Columns](
    Annotated[_Columns, Field(min_length=1, max_length=_MOST_COLUMNS, fail_fast=True)]
)


def _as_lists(table: pd.DataFrame) -> list[Any]:
    """Return the name, the type and the values of the index, and then of each column."""
    lists = []
    for column in (table.index.to_series(), *(x for _, x in table.infer_objects().items())):
        kind = _TYPES.get(column.dtype.kind)
        values = column.tolist() if kind else [None if pd.isna(x) else x for x in column.tolist()]
        lists.append((column.name, kind, values))
    return lists


def _as_table(lists: object) -> pd.DataFrame:
    if isinstance(lists, pd.DataFrame):
        return lists.copy()
    (name, kind, labels), *columns = _COLUMNS.validate_python(lists)
    index = pd.Index(labels, dtype=kind, name=name)
    if not index.is_unique:
        raise ValueError("rows are repeated")
    return pd.DataFrame({n: pd.Series(x, index, dtype=kind) for n, kind, x in columns}, index)


Table: TypeAlias = Annotated[pd.DataFrame, PlainValidator(_as_table), PlainSerializer(_as_lists)]


class Packed(BaseModel):
    """Data that a file holds as JSON, compressed with zlib and written in base64."""

    model_config = ConfigDict(frozen=True, ser_json_inf_nan="constants")

    def packed(self) -> str:
        """Return it as text."""
        return base64.b64encode(zlib.compress(self.model_dump_json().encode())).decode()

    @classmethod
    def unpacked(cls, text: object) -> Self:
        """Return what was packed, or raise ``ValueError``."""
        stream = zlib.decompressobj()
        try:
            data = stream.decompress(base64.b64decode(str(text)), _MOST_BYTES)
            if not stream.eof or data.count(b",") + data.count(b"[") > _MOST_VALUES:
                raise ValueError("it is cut short or too large")
            return cls.model_validate_json(data)
        except (zlib.error, LookupError, TypeError, OverflowError) as error:
            raise ValueError(str(error)) from None
