"""What a user can say about how a file of banks, failures or loans is to be read."""

from typing import Literal

from pydantic import field_validator

from depositsim.core.errors import suggest
from depositsim.core.parameters import key_error
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, UNINSURED
from depositsim.scenarios.data.sources.fdic import FAILURE_FIELDS
from depositsim.scenarios.data.tables.dates import one_date
from depositsim.scenarios.data.tables.options import TableOptions

ANY_DATE = "any"

_OTHER_COLUMNS = (UNINSURED.name, *FAILURE_FIELDS, "year")


class ReadOptions(TableOptions):
    """Settles what a table leaves open."""

    report_date: str | None = None
    """Report date to keep, if the bank table has several; "any" keeps them all"""
    income_period: Literal["year", "year_to_date", "quarter"] | None = None
    """Period that income and charge-offs cover: year, year_to_date or quarter"""
    strict: bool = False
    """Refuse a faulty row, rather than repair it or leave it out"""

    @field_validator("columns")
    @classmethod
    def _are_ours(cls, columns: dict[str, str]) -> dict[str, str]:
        ours = (*COLUMNS, *_OTHER_COLUMNS)
        for column in columns:
            if column not in ours:
                reason = "there is no such column. Write our column's name = your heading."
                raise key_error(column, f"{reason} {suggest(column, ours)}")
        return columns

    @field_validator("report_date", mode="before")
    @classmethod
    def _is_a_date(cls, value: object) -> object:
        return value if value in (None, ANY_DATE) else one_date(value).isoformat()
