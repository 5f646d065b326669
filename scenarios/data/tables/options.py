"""What a user can say about how a table is to be read."""

import codecs
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from depositsim.core.parameters import Parameters
from depositsim.core.units import Currency, Money, currency_in

ABSENT = "none"
"""In the option columns, says that no heading of the table is that column."""


class TableOptions(Parameters):
    """Settles what a table leaves open."""

    money_unit: Money | None = Field(default=None, gt=0)
    """Unit of the table's sums; if unset, $1k under FDIC headings and $1 under plain ones"""
    currency: Currency | None = None
    """Currency of the table's sums; if unset, the one that it or money_unit states"""
    columns: dict[str, str] = Field(default={})
    """Your own heading for a column, or a sum: { deposits = "Demand + Term" }; "none" for none"""
    decimal_mark: Literal["point", "comma"] | None = None
    """Decimal mark of the table, point or comma; inferred from the numbers if unset"""
    date_order: Literal["day_first", "month_first"] | None = None
    """Order of the table's dates, day_first or month_first; inferred from them if unset"""
    encoding: str | None = None
    """Text encoding of a file that is not Unicode or cp1252, such as cp1251"""
    sheet: str | None = None
    """Workbook sheet to read; if unset, those that have the columns needed"""

    @model_validator(mode="before")
    @classmethod
    def _take_currency_from_unit(cls, values: Any) -> Any:
        """Take the currency from a unit such as "€1m". Every unit is stored with a $."""
        named = currency_in(values.get("money_unit")) if isinstance(values, Mapping) else None
        return values if named in (None, "$") else {"currency": named, **values}

    @field_validator("encoding")
    @classmethod
    def _standard_name(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no encoding. Name one such as cp1250 or gbk.") from None
        return name and codecs.lookup(name).name.removesuffix("-sig")
