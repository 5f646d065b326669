"""Banks written out in the scenario itself."""

import pandas as pd
from pydantic import Field

from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.units import Money, Rate
from depositsim.scenarios.populations.base import Population
from depositsim.scenarios.sources.bank_table import BankTable, Notes, checked_banks
from depositsim.scenarios.tables.table import Table


class ListedBank(Parameters):
    """One bank, or one pool of banks."""

    id: str = Field(description="Any text that no other bank has")
    name: str | None = Field(default=None, description="What the bank is called")
    members: int = Field(default=1, ge=1, description="More than one makes this row a pool")
    assets: Money = Field(description="Total assets")
    equity: Money = Field(description="Assets less liabilities")
    deposits: Money = Field(description="All deposits, foreign ones included")
    insured_deposits: Money | None = Field(
        default=None, description="industry.insured_share if unset"
    )
    foreign_deposits: Money = Field(default=0.0, description="Deposits in foreign offices")
    secured_debt: Money = Field(default=0.0, description="Borrowing against pledged assets")
    subordinated_debt: Money = Field(default=0.0, description="Debt that ranks after all other")
    tier1_capital: Money | None = Field(
        default=None, description="Regulatory capital; equity if unset"
    )
    holding_company: str | None = Field(
        default=None, description="Id of the owner; independent if unset"
    )
    asset_volatility: Rate | None = Field(
        default=None, description="The dynamics' own figure if unset"
    )
    asset_beta: float | None = Field(default=None, description="The dynamics' own figure if unset")
    cash: Money | None = Field(default=None, description="As industry.typical_bank if unset")
    securities: Money | None = Field(default=None, description="Likewise")
    loans: Money | None = Field(default=None, description="Likewise")
    construction_loans: Money | None = Field(default=None, description="Likewise")
    commercial_property_loans: Money | None = Field(default=None, description="Likewise")
    net_income: Money | None = Field(default=None, description="Likewise")
    nonaccrual_loans: Money = Field(default=0.0, description="Loans that earn no interest")
    past_due_loans: Money = Field(default=0.0, description="Loans 90 days late and still accruing")


class ListedPopulation(Population):
    """A few banks, written out one by one."""

    kind = "listed"

    banks: tuple[ListedBank, ...] = Field(min_length=1, description="The banks")

    def table(self) -> BankTable:
        rows = pd.DataFrame(
            [dict(bank) for bank in self.banks], index=range(1, len(self.banks) + 1)
        )
        notes = Notes()
        frame = checked_banks(Table("population.banks", rows), notes)
        return BankTable(frame, "listed in the scenario", notes=tuple(notes))
