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
        description="What 1 stands for; $1k under FDIC names and $1 under plain ones if unset",
    )
    columns: dict[str, str] = Field(
        default={}, description='Your own heading for a column: { assets = "Total assets" }'
    )
    decimal_mark: Literal["point", "comma"] | None = Field(
        default=None, description="point or comma; told from the numbers if unset"
    )
    date_order: Literal["day_first", "month_first"] | None = Field(
        default=None, description="day_first or month_first; told from the dates if unset"
    )
    encoding: str | None = Field(
        default=None, description="Of text that is not Unicode or cp1252, such as cp1251"
    )
    sheet: str | None = Field(
        default=None, description="Of a workbook; the one that has the columns if unset"
    )

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no encoding. Name one such as cp1250 or gbk.") from None
        return name
