"""What a user can say about how a table is to be read."""

from typing import Literal

from pydantic import Field, field_validator

from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import Money


class TableOptions(Parameters):
    """Settles what a table leaves open."""

    money_unit: Money | None = Field(
        default=None,
        gt=0,
        description="Unit of the table's sums; if unset, $1k under FDIC headings and "
        "$1 under plain ones",
    )
    columns: dict[str, str] = Field(
        default={}, description='Your own heading for a column: { assets = "Total assets" }'
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None,
        description="Decimal mark of the table, point or comma; inferred from the numbers if unset",
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None,
        description="Order of the table's dates, day_first or month_first; inferred "
        "from them if unset",
    )
    encoding: str | None = Field(
        default=None,
        description="Text encoding of a file that is not Unicode or cp1252, such as cp1251",
    )
    sheet: str | None = Field(
        default=None,
        description="Workbook sheet to read; if unset, the one that has the columns needed",
    )

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no encoding. Name one such as cp1250 or gbk.") from None
        return name
