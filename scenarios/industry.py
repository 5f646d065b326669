"""From a table of banks to the agents of a world."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import pandas as pd
from pydantic import Field

from depositsim.agents.bank import Profile
from depositsim.agents.errors import InputError
from depositsim.agents.parameters.declaration import Parameters
from depositsim.agents.parameters.units import FRACTION, Share
from depositsim.scenarios.data.bank_table import BankTable, Note, Notes
from depositsim.scenarios.mergers import Merger, ScheduledMerger, arrange_mergers


@dataclass(frozen=True)
class Roster:
    """The banks that a world starts with, and the mergers that await them."""

    banks: tuple[Profile, ...]
    mergers: tuple[ScheduledMerger, ...]
    notes: tuple[Note, ...]

    @property
    def count(self) -> int:
        """How many banks there are, those in pools included."""
        return sum(bank.members for bank in self.banks)

    @property
    def holding_companies(self) -> int:
        """How many companies own them."""
        return len({bank.holding_company for bank in self.banks} - {None})

    @property
    def total_assets(self) -> float:
        """Their assets together."""
        return sum(bank.assets for bank in self.banks)

    @property
    def insured_deposits(self) -> float:
        """Their insured deposits together."""
        return sum(bank.claims[0] for bank in self.banks)


class Industry(Parameters):
    """What is assumed of the banks, and done to them, whichever table they come from."""

    insured_share: Share = Field(
        default=0.65,
        description="Insured over domestic deposits, for a bank whose table does not say",
    )
    mergers: tuple[Merger, ...] = Field(default=(), description="Mergers of holding companies")

    def roster(self, table: BankTable) -> Roster:
        """Return the banks of a table, ready to become agents."""
        banks, notes = table.frame.copy(), Notes(table.notes)
        self._fill_gaps(banks, notes)
        later = arrange_mergers(self.mergers, banks)
        banks["rank"] = banks["assets"].rank(method="first", ascending=False)
        if not banks["insured_deposits"].sum() > 0:
            raise InputError(
                f"{table.source}: no bank has insured deposits, so there is no reserve ratio. "
                "Give insured_deposits, or set industry.insured_share."
            )
        rows = banks.astype(object).where(banks.notna(), None).to_dict("records")
        return Roster(tuple(map(_profile, rows)), later, tuple(notes))

    def _fill_gaps(self, banks: pd.DataFrame, notes: Notes) -> None:
        domestic = banks["deposits"] - banks["foreign_deposits"]
        notes.add(
            "assumed",
            banks[banks["insured_deposits"].isna() & (domestic > 0)],
            f"{FRACTION.show(self.insured_share)} of domestic deposits insured, by "
            "industry.insured_share",
        )
        banks["insured_deposits"] = banks["insured_deposits"].fillna(self.insured_share * domestic)
        if banks["tier1_capital"].notna().any():
            notes.add("assumed", banks[banks["tier1_capital"].isna()], "tier 1 capital is equity")
        banks["tier1_capital"] = banks["tier1_capital"].fillna(banks["equity"])


def _profile(row: dict[Hashable, Any]) -> Profile:
    borrowed = row["assets"] - row["equity"] - row["deposits"]
    claims = (
        row["insured_deposits"],
        row["deposits"] - row["foreign_deposits"] - row["insured_deposits"],
        row["foreign_deposits"],
        row["secured_debt"],
        borrowed - row["secured_debt"] - row["subordinated_debt"],
        row["subordinated_debt"],
    )
    return Profile(
        id=row["id"],
        name=row["name"],
        assets=row["assets"],
        claims=tuple(max(claim, 0.0) for claim in claims),
        capital_adjustment=row["tier1_capital"] - row["equity"],
        asset_volatility=row["asset_volatility"],
        asset_beta=row["asset_beta"],
        holding_company=row["holding_company"],
        holding_company_name=row["holding_company_name"],
        rank=int(row["rank"]),
    )
