"""From a table of banks to the agents of a world."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import Annotated, Any, Self

import numpy as np
import pandas as pd
import scipy
from pydantic import Field, create_model, model_validator

from depositsim.agents.bank.profile import Extra, Holdings, Profile
from depositsim.agents.industry.levels import IndustryLevels
from depositsim.core.errors import InputError
from depositsim.core.memo import Memo
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import DOLLARS, FRACTION, LargeSum, Rate, Share
from depositsim.scenarios.data.sources.bank_columns import (
    COLUMNS,
    FIGURES,
    FLOWS,
    HOLDINGS,
    OF_PARENT,
    Column,
)
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.tables.notes import Note, Notes
from depositsim.scenarios.populations import grouping, parents
from depositsim.scenarios.populations.cover import Cover
from depositsim.scenarios.populations.gaps import Gap, estimated_in, gaps_in
from depositsim.scenarios.populations.mergers import (
    Merger,
    PastMerger,
    ScheduledMerger,
    arrange_mergers,
)
from depositsim.scenarios.populations.missing import (
    ESTIMATED,
    UsualFigures,
    fit_within,
    guaranteed_loans,
    lacks_advances,
)


@dataclass(frozen=True)
class Roster:
    """The banks that a world starts with, and the mergers that await them."""

    banks: tuple[Profile, ...]
    mergers: tuple[ScheduledMerger, ...]
    notes: tuple[Note, ...]
    share_of_table: float
    """Their share of the book assets in the table that they came from."""
    outset: IndustryLevels
    gaps: tuple[Gap, ...] = ()
    """The figures that the table lacked."""
    past_mergers: tuple[PastMerger, ...] = ()
    insured_before_change: float | None = None
    """Their insured deposits under the present cover, if the scenario starts with another."""
    groups: tuple[int, ...] = ()
    """Each bank's group, by number, if a study splits its figures by group."""
    memo: Memo = field(default_factory=Memo, init=False, repr=False)

    @property
    def count(self) -> int:
        """How many banks there are, those in pools included."""
        return sum(bank.members for bank in self.banks)

    @property
    def holding_companies(self) -> int:
        """How many companies own them."""
        return len({bank.holding_company for bank in self.banks} - {None})

    @property
    def members_of_new_row(self) -> int:
        """How many banks a new row stands for: more than one where the roster is a sample."""
        single = [bank.members for bank in self.banks if not bank.pooled]
        return round(sum(single) / len(single)) if single else 1

    @property
    def total_assets(self) -> float:
        """Their assets together."""
        return sum(bank.assets for bank in self.banks)

    @property
    def insured_deposits(self) -> float:
        """Their insured deposits together."""
        return sum(bank.claims[0] for bank in self.banks)


def _typical_ratio(column: Column) -> tuple[Any, Any]:
    kind = Annotated[Rate, Field(ge=-0.2, le=0.2)] if column.name in FLOWS else Share
    return kind | None, Field(
        default=None,
        title=f"Typical bank's {column.name.replace('_', ' ')}",
        description=f"{column.description}, over assets, where the table does not say; if unset, "
        f"an estimate by usual_figures, or else {FRACTION.show(column.typical or 0)}",
    )


_TYPICAL: dict[str, Any] = {
    name: _typical_ratio(column) for name, column in COLUMNS.items() if column.typical is not None
}


class TypicalBank(create_model("Ratios", __base__=Parameters, **_TYPICAL)):  # type: ignore[misc]
    """Ratios to assets for a bank whose table does not give them."""


class Industry(Parameters):
    """What is assumed of the banks, and done to them, whichever table they come from."""

    reference_size: LargeSum = Field(default=1e9, gt=0, title="Reference bank size")
    """Assets of a bank of size 1: every effect of size is measured from this reference"""
    insured_share: Share = Field(default=0.65, title="Insured share of deposits")
    """Insured over domestic deposits, for a bank whose table does not say"""
    insured_deposits: LargeSum | None = Field(default=None, gt=0, title="Total insured deposits")
    """The industry's insured deposits; if set, insured_share is solved to give this total"""
    insured_size_elasticity: float = Field(
        default=0.0, ge=-0.5, le=0, title="Size effect on insured share"
    )
    """Elasticity of the insured share of deposits to bank size, where the table does not say"""
    coverage_change: Rate = Field(default=0.0, ge=-1, le=1, title="Change in coverage")
    """Share of uninsured deposits that gains cover; if negative, of insured ones that loses it"""
    cover: Cover | None = None
    """A change of coverage, given as a new limit per account"""
    typical_bank: TypicalBank = TypicalBank()
    usual_figures: UsualFigures | None = None
    """How to estimate the figures that a file lacks; if unset, a typical bank's stand in"""
    guaranteed_past_due: float = Field(default=0.0, ge=0, le=10, title="Guaranteed past-due loans")
    """Share of past-due loans beyond nonaccrual ones that is not counted as bad, per unit of
    mortgages over loans"""
    traded_only: bool = False
    """If any bank has market data, leave out those that have none"""
    consolidate: bool = False
    """Add up each company's banks into one"""
    all_owned: bool = False
    """Every bank has a holding company, a consolidated one included"""
    size_classes: dict[str, Annotated[int, Field(ge=1)]] = Field(
        default={}, title="Last rank in size class"
    )
    """Each size class, with the rank by assets of its smallest bank"""
    rest: str = "all"
    """Name of the size class for banks that are in none of size_classes"""
    pool_rest: bool = False
    """Simulate the banks that are in none of size_classes as one pool, not one by one"""
    mergers: tuple[Merger, ...] = ()
    """Mergers of holding companies, or of banks"""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.rest in self.size_classes:
            raise key_error("rest", f"{self.rest!r} is in size_classes too. Pick another name.")
        regroups = (self.consolidate or self.pool_rest) and not self.all_owned
        if regroups and any(merger.year and not merger.as_one for merger in self.mergers):
            raise key_error(
                "mergers",
                "consolidate and pool_rest leave no companies to merge after the start. Leave out "
                "the mergers' year, or set industry.all_owned = true.",
            )
        return self

    def roster(self, table: BankTable) -> Roster:
        """Return the banks of a table, ready to become agents."""
        banks, notes = table.frame.assign(row=range(len(table.frame))), Notes(table.notes)
        if self.traded_only and (traded := banks["market_equity"].notna()).any():
            notes.add("left out", banks[~traded], "no market data, by industry.traded_only", banks)
            banks = banks[traded].copy()
        share_of_table = banks["assets"].sum() / table.frame["assets"].sum()
        usual = self.usual_figures if table.was_read else None
        funding = {} if usual is None else usual.funding(banks, table, self.reference_size)
        if funding and lacks_advances(table):
            notes[:] = [note for note in notes if note.column != "secured_debt"]
            reason = "secured_debt is estimated by size, as FREPP is only part of it. Add OTHBFHLB"
            notes.add("assumed", banks, reason, banks, "secured_debt")
        banks["estimated"] = "" if table.synthetic else estimated_in(banks, funding)
        banks = banks.assign(**funding)
        insured, stand_in = self._insured_deposits(banks, notes)
        by_rule = [
            *funding,
            *(n for n in ESTIMATED if usual and dict(self.typical_bank).get(n) is None),
        ]
        gaps = tuple(gaps_in(banks, table, stand_in, by_rule))
        banks["insured_deposits"] = insured
        self._fill_gaps(banks, notes, usual)
        if not banks["insured_deposits"].sum() > 0:
            raise InputError(
                f"{table.source}: no bank has insured deposits, so there is no reserve ratio. "
                "Give insured_deposits, or set industry.insured_share."
            )
        banks = parents.with_figures_once(grouping.at_market_value(banks), table.source)
        banks, past, later = self._regroup(banks)
        banks = banks.assign(
            region=pd.factorize(banks["state"].fillna(""), sort=True)[0],
            guaranteed_loans=guaranteed_loans(banks, self.guaranteed_past_due),
        )
        cells = np.where(banks.isna().to_numpy(), np.array(None), banks.to_numpy(object)).tolist()
        headings = list(banks)
        rows = (dict(zip(headings, row, strict=True)) for row in cells)
        extra = {
            str(heading): [None if cell is pd.NA else cell for cell in column.tolist()]
            for heading, column in table.extra.items()
        }
        profiles = tuple(
            _profile(place, row, extra, self.reference_size) for place, row in enumerate(rows)
        )
        before = None
        if self.coverage_change or (self.cover is not None and self.cover.changes):
            unchanged = self.model_copy(update={"coverage_change": 0.0, "cover": None})
            before = unchanged.roster(table).insured_deposits
        outset = IndustryLevels.of(profiles)
        return Roster(profiles, later, tuple(notes), share_of_table, outset, gaps, past, before)

    def _regroup(
        self, banks: pd.DataFrame
    ) -> tuple[pd.DataFrame, tuple[PastMerger, ...], tuple[ScheduledMerger, ...]]:
        """Size classes are fixed before any merger, so a merger promotes no third party."""
        if self.consolidate:
            banks = grouping.consolidated(banks)
        banks["size_class"] = grouping.size_classes(banks, self.size_classes, self.rest)
        past, later = arrange_mergers(self.mergers, banks)
        if self.consolidate:
            owners = banks.set_index("id")["holding_company"]
            banks = grouping.consolidated(banks)
            later = tuple(merger.among(banks, owners) for merger in later)
            banks = banks if self.all_owned else banks.assign(holding_company=None)
        if self.pool_rest:
            banks = grouping.with_pool(banks, banks["size_class"] == self.rest)
        single = set(banks.loc[~banks["pooled"], "id"])
        for id in {id for merger in later for id in (merger.acquirer, merger.target)} - single:
            raise InputError(
                f"industry.mergers: bank {id} is in the pool, so it cannot merge after the start. "
                "Leave out the year, or widen industry.size_classes."
            )
        banks = parents.with_a_parent_each(banks) if self.all_owned else banks
        return banks.assign(rank=grouping.ranks(banks).fillna(len(banks))), past, later

    def _fill_gaps(self, banks: pd.DataFrame, notes: Notes, usual: UsualFigures | None) -> None:
        """A missing holding is the typical bank's if that is set, and else an estimate."""
        assets, is_given = banks["assets"], banks[list(HOLDINGS)].notna()
        if is_given["loans"].any():
            whose = "the loans of industry.typical_bank" if usual is None else "loans are estimated"
            notes.add("assumed", banks[~is_given["loans"]], whose, banks)
        stocks = [name for name in HOLDINGS if not COLUMNS[name].inferred and name not in FLOWS]
        for item, held in zip(stocks, banks[stocks].to_numpy().T, strict=True):
            if (beyond := (held < 0) | (held > assets.to_numpy())).any():
                notes.add("repaired", banks[beyond], f"{item} kept between 0 and assets", banks)
                banks[item] = banks[item].clip(0, assets)
        chosen = {name: ratio for name, ratio in self.typical_bank if ratio is not None}
        typical = {name: COLUMNS[name].typical or 0.0 for name in HOLDINGS} | chosen
        lending = (banks["loans"] / assets / (typical["loans"] or 1)).fillna(1)

        scales = assets.to_numpy(), (assets * lending).to_numpy()

        def fill(items: Iterable[str]) -> None:
            for item in items:
                if (blank := np.isnan(held := banks[item].to_numpy())).any():
                    usually = typical[item] * scales[item.endswith("_loans")]
                    banks[item] = np.where(blank, usually, held)

        fill(chosen)
        if usual is not None:
            banks[list(ESTIMATED)] = usual.holdings(banks, self.reference_size)
        fill(name for name in HOLDINGS if not COLUMNS[name].inferred)
        fit_within(banks, is_given)
        if banks["tier1_capital"].notna().any():
            notes.add(
                "assumed", banks[banks["tier1_capital"].isna()], "tier 1 capital is equity", banks
            )
        banks["tier1_capital"] = banks["tier1_capital"].fillna(banks["equity"])
        banks["members"] = banks["members"].fillna(1)
        banks["pooled"] = banks["members"] > 1
        banks["holding_company"] = banks["holding_company"].mask(banks["pooled"])

    def _insured_deposits(
        self, banks: pd.DataFrame, notes: Notes
    ) -> "tuple[pd.Series[float], str]":
        """Return each bank's insured deposits, and in words what stood in for those unreported."""
        domestic, insured = banks["deposits"] - banks["foreign_deposits"], banks["insured_deposits"]
        unreported = insured.isna() & (domestic > 0)
        tilt = (banks["assets"] / self.reference_size) ** self.insured_size_elasticity

        def filled(share: float) -> "pd.Series[float]":
            return insured.fillna((share * tilt).clip(upper=1) * domestic)

        share, key, total = self.insured_share, "insured_share", self.insured_deposits
        if total is not None and unreported.any():
            everything, key = 1 / tilt.min(), "insured_deposits"
            least, most = filled(0).sum(), filled(everything).sum()
            if not least <= total <= most:
                raise InputError(
                    f"industry.insured_deposits: these banks can have from {DOLLARS.show(least)} "
                    f"to {DOLLARS.show(most)} insured. Check the figure and its date."
                )
            share = scipy.optimize.brentq(lambda share: filled(share).sum() - total, 0, everything)
        insured, stand_in = filled(share), ""
        if unreported.any():
            average = FRACTION.show(insured[unreported].sum() / domestic[unreported].sum())
            reason = f"{average} of domestic deposits insured, by industry.{key}"
            notes.add("assumed", banks[unreported], reason, banks)
            stand_in = f"{average} of domestic deposits (industry.{key})"
        if self.cover is not None and self.cover.changes:
            insured = self.cover.insured(banks, insured, notes)
        movable = domestic - insured if self.coverage_change > 0 else insured
        return insured + self.coverage_change * movable, stand_in


def _profile(
    position: int, row: dict[Hashable, Any], extra: dict[str, list[Any]], reference_size: float
) -> Profile:
    borrowed = row["assets"] - row["equity"] - row["deposits"]
    claims = (
        row["insured_deposits"],
        row["deposits"] - row["foreign_deposits"] - row["insured_deposits"],
        row["foreign_deposits"],
        row["secured_debt"],
        borrowed - row["secured_debt"] - row["subordinated_debt"],
        row["subordinated_debt"],
    )
    held = (*HOLDINGS, "guaranteed_loans")
    return Profile(
        position=position,
        holdings=Holdings(**{item: row[item] and row[item] / row["assets"] for item in held}),
        id=row["id"],
        name=row["name"],
        assets=row["assets"],
        claims=tuple(max(claim, 0.0) for claim in claims),
        capital_adjustment=row["tier1_capital"] - row["equity"],
        asset_volatility=row["asset_volatility"],
        asset_beta=row["asset_beta"],
        holding_company=row["holding_company"],
        holding_company_name=row["holding_company_name"],
        size_class=row["size_class"],
        rank=int(row["rank"]),
        members=int(row["members"]),
        pooled=row["pooled"],
        extra=Extra(extra, int(row["row"])),
        parent={name: row[name] for name in OF_PARENT if row[name] is not None},
        reference_size=reference_size,
        rating=row["rating"],
        figures={name: row[name] for name in FIGURES if row[name] is not None},
        state=row["state"] or None,
        region=row["region"],
        estimated=tuple(row["estimated"].split()),
    )
