"""Mergers that a scenario asks for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd
from pydantic import Field

from depositsim.core.errors import InputError
from depositsim.core.parameters import Parameters
from depositsim.scenarios.data.tables.identifiers import find, plain_id


class Merger(Parameters):
    """One company takes over another. A bank stands for its owner, or for itself if it has none."""

    acquirer: str
    """Id or name of the holding company that buys, or of one of its banks"""
    target: str
    """Id or name of the holding company that is taken over, or of one of its banks"""
    year: int = Field(default=0, ge=0, title="Year of the merger")
    """Year at whose start the merger takes place; 0 is before the simulation"""
    as_one: bool = False
    """Make the two named banks into one, in year 1 or later, and leave their companies apart"""


@dataclass(frozen=True)
class ScheduledMerger:
    """A merger that is to be. Each side is given as the id of one of its banks."""

    year: int
    acquirer: str
    target: str
    as_one: bool = False

    def among(self, companies: pd.DataFrame, owners: "pd.Series[str]") -> "ScheduledMerger":
        """Return it between consolidated rows, given the owner of each bank that went into them."""
        ids = (
            companies.dropna(subset="holding_company").set_index("holding_company")["id"].to_dict()
        )
        sides = (ids.get(owners[bank], bank) for bank in (self.acquirer, self.target))
        return ScheduledMerger(self.year, next(sides), next(sides), self.as_one)


class PastMerger(NamedTuple):
    """A merger before the start."""

    company: str
    """The id of the company that came of it."""
    target: str
    """The name of what was taken over."""
    assets: float


def arrange_mergers(
    mergers: Sequence[Merger], banks: pd.DataFrame
) -> tuple[tuple[PastMerger, ...], tuple[ScheduledMerger, ...]]:
    """Carry out in the table the mergers that come before the start. Return them and the others."""
    ordered = sorted(enumerate(mergers), key=lambda numbered: numbered[1].year)
    parties = [_parties(number, merger, banks) for number, merger in ordered]
    future, past, scheduled = banks.copy(), [], list[ScheduledMerger]()
    for (number, merger), (acquirer, target) in zip(ordered, parties, strict=True):
        if merger.as_one:
            gone = {each.target for each in scheduled if each.as_one}
            if acquirer == target or {acquirer, target} & gone:
                raise InputError(
                    f"industry.mergers.{number}: {merger.acquirer!r} and {merger.target!r} are not "
                    "two banks by then. Remove this merger."
                )
            scheduled.append(ScheduledMerger(max(merger.year, 1), acquirer, target, as_one=True))
            continue
        if _same_company(future, acquirer).equals(_same_company(future, target)):
            raise InputError(
                f"industry.mergers.{number}: {merger.acquirer!r} and {merger.target!r} are one "
                "company by then. Remove this merger."
            )
        _merge(future, acquirer, target)
        if merger.year == 0:
            taken = banks[_same_company(banks, target)]
            name = taken["holding_company_name"].fillna(taken["name"]).iloc[0]
            past.append((acquirer, name, float(taken["assets"].sum())))
            _merge(banks, acquirer, target)
        else:
            scheduled.append(ScheduledMerger(merger.year, acquirer, target))
    owners = dict(zip(banks["id"], banks["holding_company"], strict=True))
    done = tuple(PastMerger(owners[bank], name, size) for bank, name, size in past)
    return done, tuple(scheduled)


def parent_of_independent(bank_id: str) -> str:
    """Return the id of the company that an independent bank forms to make an acquisition."""
    return f"parent of {bank_id}"


def _parties(number: int, merger: Merger, banks: pd.DataFrame) -> list[str]:
    """Return the ids of the banks that stand for the acquirer and the target."""
    ids, names = [], list(zip(banks["id"], banks["name"], strict=True))
    for side, wanted in (("acquirer", merger.acquirer), ("target", merger.target)):
        try:
            ids.append(find(wanted, names) if merger.as_one else _a_bank_of(wanted, banks))
        except InputError as error:
            raise InputError(f"industry.mergers.{number}.{side}: {error}") from None
    return ids


def _a_bank_of(wanted: str, banks: pd.DataFrame) -> str:
    """Return the id of a bank in the company that is meant. A bank's id beats a company's."""
    if len(same := banks.loc[banks["id"].isin([wanted, plain_id(wanted)]), "id"]):
        return str(same.iloc[0])
    owned = banks.dropna(subset="holding_company")
    if len(members := owned[owned["holding_company"].isin([wanted, plain_id(wanted)])]):
        return str(members["id"].iloc[0])
    # One bank stands for each company, so that a name shared within a company is not ambiguous.
    first_bank = owned.groupby("holding_company")["id"].transform("first").reindex(banks.index)
    first_bank = first_bank.fillna(banks["id"])
    names = [*zip(first_bank, banks["name"], strict=True)]
    names += zip(first_bank, banks["holding_company_name"].fillna(banks["name"]), strict=True)
    return find(wanted, names, "bank or company")


def _same_company(banks: pd.DataFrame, bank_id: str) -> "pd.Series[bool]":
    itself = banks["id"].isin([bank_id])
    return itself | banks["holding_company"].isin(banks.loc[itself, "holding_company"].dropna())


def _merge(banks: pd.DataFrame, acquirer: str, target: str) -> None:
    buyer = banks[banks["id"] == acquirer].iloc[0]
    owner = [buyer["holding_company"], buyer["holding_company_name"]]
    if pd.isna(owner[0]):
        owner = [parent_of_independent(acquirer), buyer["name"]]
    joined = _same_company(banks, acquirer) | _same_company(banks, target)
    banks.loc[joined, ["holding_company", "holding_company_name"]] = owner
