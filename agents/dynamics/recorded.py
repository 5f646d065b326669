"""An industry that grows and fails as a real one did."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank.balance_sheet import CLAIMS, INSURED, BalanceSheet
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.dynamics import Dynamics
from depositsim.agents.bank.estates import Estate
from depositsim.agents.bank.pool import BankPool
from depositsim.agents.bank.profile import Profile
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import Money


class IndustryYear(Parameters):
    """An industry's totals as a year ends, and that year's failures."""

    insured: Money = Field(gt=0, title="Insured deposits")
    """Insured deposits"""
    domestic: Money = Field(gt=0, title="Domestic deposits")
    """Domestic deposits"""
    liabilities: Money = Field(gt=0, title="Liabilities")
    """Assets less capital"""
    failures: int = Field(default=0, ge=0, title="Failures")
    """Banks that failed"""
    cost: Money = Field(default=0.0, ge=0, title="Cost of failures")
    """Their true cost to the fund"""

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if not self.insured <= self.domestic <= self.liabilities:
            raise key_error("domestic", "the sums must run insured <= domestic <= liabilities.")
        return self


class RecordedDynamics(Dynamics):
    """One pool of banks has a real industry's deposits and losses, the same on every path."""

    kind = "recorded"

    years: tuple[IndustryYear, ...] = Field(min_length=1)
    """The industry in each year, from the first that is simulated"""

    def check(self, banks: Sequence[Profile]) -> None:
        if len(banks) > 1 or not banks[0].pooled:
            raise ValueError(
                "a record is of a whole industry, so it needs one pool. Leave out --banks, or set "
                "industry.pool_rest = true."
            )

    def advance(self, bank: Bank) -> None:
        assert isinstance(bank, BankPool)
        clock, sheet = bank.model.clock, bank.balance_sheet
        year = self.years[math.ceil(clock.year) - 1]
        claims = np.zeros((len(CLAIMS), 1))
        claims[:, 0] = year.insured, year.domestic - year.insured, 0, 0, 0, 0
        claims[CLAIMS.index("other_debt")] = year.liabilities - year.domestic
        sheet.assets = sheet.equity + year.liabilities
        sheet.liabilities, sheet.mix = year.liabilities, claims / year.liabilities
        if (year.failures or year.cost) and len(paths := np.flatnonzero(bank.active)):
            # Only the cost is on record, so the failures stand as insured deposits and no assets.
            owed = np.zeros((len(CLAIMS), len(paths)))
            owed[INSURED] = year.cost * clock.dt
            lost = BalanceSheet.of(np.zeros(len(paths)), owed)
            counts = year.failures * clock.dt
            estate = Estate(bank.profile.position, paths, lost, owed[INSURED], counts)
            bank.model.unresolved.append(estate)
