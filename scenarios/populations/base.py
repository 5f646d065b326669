"""The role of a population."""

from abc import abstractmethod

from pydantic import Field

from depositsim.core.parts import Part
from depositsim.core.units import Currency, Rate
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.real_parents import with_companies
from depositsim.scenarios.data.tables.reader import Source


class Population(Part):
    """Where the banks come from."""

    kinds_share_keys = False

    share_of_industry: Rate = Field(default=1.0, gt=0, le=1)
    """The simulated banks' share of the industry's assets, used to extrapolate fair value"""
    currency: Currency | None = None
    """Currency of the banks' figures; if unset, the one that their table states"""
    companies: str | None = None
    """A file of the parent companies' own figures, such as FR Y-9"""

    def with_parents(
        self, banks: BankTable, currency: str, companies: Source | None = None
    ) -> BankTable:
        """Return the banks with their parents' figures, if there are any.

        ``currency`` is the scenario's, which is the banks' unless they state their own.
        """
        if (source := self.companies if companies is None else companies) is None:
            return banks
        options = self if isinstance(self, ReadOptions) else ReadOptions()
        theirs = {"currency": self.currency or banks.currency or currency}
        return with_companies(banks, source, options.model_copy(update=theirs))

    @abstractmethod
    def table(self) -> BankTable:
        """Read or generate the banks."""
