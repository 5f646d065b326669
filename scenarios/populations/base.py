"""The role of a population."""

from abc import abstractmethod
from typing import Any

from pydantic import Field

from depositsim.core.errors import InputError
from depositsim.core.parts import Part
from depositsim.core.units import Currency, Rate
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.real_parents import with_companies
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.data.tables.unsettled import UnsettledError


class Population(Part):
    """Where the banks come from."""

    kinds_share_keys = False

    share_of_industry: Rate = Field(default=1.0, gt=0, le=1)
    """The simulated banks' share of the industry's assets, used to extrapolate fair value"""
    currency: Currency | None = None
    """Currency of the banks' figures; if unset, the one that their table states"""
    companies: str | None = None
    """A file of the parent companies' own figures, such as FR Y-9"""

    def with_parents(self, banks: BankTable, companies: Source | None = None) -> BankTable:
        """Return the banks with their parents' figures, if there are any."""
        if (source := self.companies if companies is None else companies) is None:
            return banks
        # The sheet and the unit were said of the bank table. The way of writing is the user's.
        names = "decimal_mark", "date_order", "encoding"
        ways: dict[str, Any] = {way: getattr(self, way, None) for way in names}
        try:
            return with_companies(banks, source, ReadOptions(**ways))
        except UnsettledError as error:
            cure = "Write the table plainly, with any unit in its headings, as in debt ($m)."
            raise InputError(
                f"{error.source}: {error.doubts.partition(' Say what')[0]} {cure}"
            ) from None

    @abstractmethod
    def table(self) -> BankTable:
        """Read or generate the banks."""
