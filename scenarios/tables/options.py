"""What a user can say about how a table is to be read."""

from typing import Literal

from pydantic import Field, field_validator

from depositsim.agents.machinery.errors import suggest
from depositsim.agents.machinery.parameters import Parameters, key_error
from depositsim.agents.machinery.units import Money
from depositsim.scenarios.sources.bank_table import BANK_COLUMNS
from depositsim.scenarios.tables.dates import one_date

ANY_DATE = "any"

_OTHER_TABLES_COLUMNS = (
    "date",
    "cost",
    "fund",
    "assistance",
    "year",
    "lender",
    "borrower",
    "amount",
)


class ReadOptions(Parameters):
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
    report_date: str | None = Field(
        default=None, description="The date to keep, of several in a bank table; any keeps them all"
    )
    encoding: str | None = Field(
        default=None, description="Of text that is not Unicode or cp1252, such as cp1251"
    )
    sheet: str | None = Field(
        default=None, description="Of a workbook; the one that has the columns if unset"
    )

    @field_validator("columns")
    @classmethod
    def _are_ours(cls, columns: dict[str, str]) -> dict[str, str]:
        ours = (*BANK_COLUMNS, *_OTHER_TABLES_COLUMNS)
        for column in columns:
            if column not in ours:
                reason = "there is no such column. Ours goes on the left, and your heading right."
                raise key_error(column, f"{reason} {suggest(column, ours)}")
        return columns

    @field_validator("report_date", mode="before")
    @classmethod
    def _is_a_date(cls, value: object) -> object:
        return value if value in (None, ANY_DATE) else one_date(value).isoformat()

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no encoding. Name one such as cp1250 or gbk.") from None
        return name
