"""An invented industry of a stated shape."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import scipy
from pydantic import Discriminator, Field, Tag, model_validator
from scipy import special

from depositsim.core.arrays import Paths
from depositsim.core.by_regime import FORMS
from depositsim.core.errors import suggest
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.units import LargeSum, Rate, Share
from depositsim.scenarios.data.sources.bank_columns import FLOWS, HOLDINGS
from depositsim.scenarios.data.sources.bank_table import BankTable, checked_banks
from depositsim.scenarios.data.tables.notes import Notes
from depositsim.scenarios.data.tables.table import Table
from depositsim.scenarios.populations.base import Population
from depositsim.scenarios.populations.copula import joint_ranks
from depositsim.scenarios.populations.names import invented

Holding: TypeAlias = Literal[HOLDINGS]  # type: ignore[valid-type]
T = TypeVar("T")
Quartiles: TypeAlias = Annotated[
    Annotated[T, Tag(FORMS[0])] | Annotated[tuple[T, ...], Tag(FORMS[1])],
    Discriminator(lambda value: FORMS[isinstance(value, list | tuple)]),
]

QUARTILES = (0.25, 0.5, 0.75)
LEVELS = (0.0005, 0.002, 0.01, 0.05, *QUARTILES, 0.95, 0.99, 0.998, 0.9995)
"""The quantiles of a ratio whose tails matter."""

_UPPER_QUARTILE = float(special.ndtri(0.75))

_Scale: TypeAlias = tuple[Callable[[Paths], Paths], Callable[[Paths], Paths]]
_LOG_ODDS: _Scale = (lambda p: special.logit(np.clip(p, 1e-9, 1 - 1e-9)), special.expit)
_ROOT: _Scale = (lambda x: np.sqrt(np.abs(x)), lambda root: np.maximum(root, 0) ** 2)
_LINEAR: _Scale = (np.asarray, np.asarray)


class Concentration(Parameters):
    """The share of all assets that the largest banks hold."""

    largest: int = Field(ge=1)
    """Number of banks, counted from the largest, whose share of assets is given"""
    share: Share
    """Share of the industry's assets that the given number of largest banks hold"""


class Tier(Parameters):
    """Some banks' ratios, each as one value, three quartiles or eleven quantiles."""

    down_to_rank: int | None = Field(default=None, ge=1)
    """Rank by assets of the tier's smallest bank; unset in the last tier"""
    capital_ratio: Quartiles[Share]
    """Equity over assets"""
    deposit_share: Quartiles[Share]
    """Domestic deposits over liabilities"""
    insured_share: Quartiles[Share]
    """Insured over domestic deposits"""
    foreign_share: Share = 0.0
    """Foreign deposits over liabilities besides domestic deposits"""
    secured_share: Share = 0.0
    """Secured debt over liabilities besides deposits"""
    holdings: dict[Holding, Quartiles[Rate]] = Field(default={})
    """Items of the portfolio, over assets"""
    equity_volatility: Quartiles[Share] | None = None
    """Yearly volatility of the shares; equity is then at market value"""
    equity_beta: Quartiles[float] | None = None
    """Market beta of the banks' shares"""
    correlations: dict[str, Annotated[float, Field(ge=-1, le=1)]] = Field(default={})
    """Rank correlations of ratios or size, as in { "size loans" = 0.3 }"""

    @model_validator(mode="after")
    def _quartiles_ascend(self) -> Self:
        for key, value in (*self, *((f"holdings.{k}", v) for k, v in self.holdings.items())):
            if isinstance(value, tuple) and (
                list(value) != sorted(value) or len(value) not in (len(QUARTILES), len(LEVELS))
            ):
                raise key_error(
                    key,
                    "give the lower quartile, the median, then the upper; or 11 rising quantiles.",
                )
        for pair in self.correlations:
            if len(set(pair.split())) != 2:
                raise key_error(f"correlations.{pair}", "name two ratios, with a space between.")
            for name in set(pair.split()) - set(self.correlated):
                raise key_error(f"correlations.{pair}", suggest(name, self.correlated))
        return self

    @property
    def correlated(self) -> list[str]:
        """The names that a correlation may be between."""
        shares = ["size", "capital_ratio", "deposit_share", "insured_share"]
        shares += ["equity_volatility", "equity_beta"]
        return list(dict.fromkeys([*shares, *HOLDINGS]))


class SyntheticPopulation(Population):
    """Invented banks, with a given count, concentration and spread of ratios."""

    kind = "synthetic"

    banks: Annotated[int, Field(le=1_000_000)] = Field(ge=1)
    """Number of banks to generate"""
    total_assets: LargeSum = Field(gt=0)
    """Total assets of all the generated banks"""
    concentration: tuple[Concentration, ...] = ()
    """Asset shares of the largest banks, which sizes are fitted to; equal sizes if none"""
    tiers: tuple[Tier, ...] = Field(min_length=1)
    """Balance sheet ratios for each tier of banks by size, largest first"""
    domestic_deposits: LargeSum | None = Field(default=None, gt=0)
    """Scale every bank's deposits to this total"""
    insured_deposits: LargeSum | None = Field(default=None, gt=0)
    """Scale every bank's insured deposits to this total"""
    report_date: str | None = Field(default=None, pattern=r"^\d{4}-\d\d-\d\d$")
    """The date that the banks stand for, such as 2025-12-31"""
    owned_share: Share = 0.0
    """Share of banks that have a holding company"""
    banks_per_company: float = Field(default=1.0, ge=1)
    """Mean number of banks that a holding company owns"""
    states: dict[str, Annotated[float, Field(ge=0)]] = Field(
        default={}, title="Banks in each state"
    )
    """How many banks each state has; the banks are dealt out in these proportions"""
    invented_names: bool = False
    """Name the banks after made-up places, and not by number"""
    seed: int = Field(default=0, ge=0)
    """Random seed for generating the banks, separate from the seed of a run"""

    @model_validator(mode="after")
    def _is_a_possible_industry(self) -> Self:
        ranks = [point.largest for point in self.concentration]
        ranks, shares = self._curve() if ranks == sorted(set(ranks)) else ([0, 0], [0.0, 0.0])
        mean_sizes = np.diff(shares) / np.maximum(np.diff(ranks), 1)
        if min(mean_sizes) <= 0 or any(b > a * (1 + 1e-9) for a, b in pairwise(mean_sizes)):
            raise key_error(
                "concentration",
                "counts and shares must rise, and each further bank must add a smaller share.",
            )
        ends = [tier.down_to_rank or 0 for tier in self.tiers[:-1]]
        if self.tiers[-1].down_to_rank or any(a >= b for a, b in pairwise([0, *ends])):
            raise key_error("tiers", "down_to_rank must rise, and be left out of the last tier.")
        return self

    def table(self) -> BankTable:
        rng = np.random.default_rng(self.seed)
        assets = self._sizes()
        ends = [tier.down_to_rank for tier in self.tiers]
        banks = pd.concat(
            _balance_sheets(tier, assets[start:end], rng)
            for tier, (start, end) in zip(self.tiers, pairwise([0, *ends]), strict=True)
        ).reset_index(drop=True)
        for column, total in (
            ("deposits", self.domestic_deposits),
            ("insured_deposits", self.insured_deposits),
        ):
            if total is not None:
                banks[column] *= total / banks[column].sum()
        banks["id"] = [str(rank) for rank in range(1, self.banks + 1)]
        banks["name"] = (
            invented(self.banks) if self.invented_names else "Synthetic Bank " + banks["id"]
        )
        banks["report_date"] = self.report_date
        banks["holding_company"] = self._owners(rng)
        banks["holding_company_name"] = "Synthetic Company " + banks["holding_company"]
        if total := sum(self.states.values()):
            ends_at = np.cumsum(list(self.states.values())) / total
            places = ends_at.searchsorted((rng.permutation(self.banks) + 0.5) / self.banks)
            banks["state"] = np.array(list(self.states))[places]
        other = (banks["assets"] - banks["equity"] - banks["deposits"]).clip(lower=0)
        banks["foreign_deposits"] = foreign = other * banks["foreign_share"]
        banks["deposits"] += foreign
        banks["secured_debt"] = (other - foreign) * banks["secured_share"]
        banks["subordinated_debt"] = 0.0
        notes = Notes()
        frame = checked_banks(Table("population", banks), notes)
        return BankTable(frame, "synthetic", synthetic=True, notes=tuple(notes))

    def _curve(self) -> tuple[list[int], list[float]]:
        """Return the concentration curve, up to all the banks or to its own last point."""
        ranks = [0, *(point.largest for point in self.concentration)]
        shares = [0.0, *(point.share for point in self.concentration)]
        return (ranks, shares) if ranks[-1] >= self.banks else ([*ranks, self.banks], [*shares, 1])

    def _sizes(self) -> Paths:
        """Interpolate the cumulative share smoothly in log rank, and take its steps.

        Fewer banks than the curve has are its largest, scaled up to the total.
        """
        ranks, shares = self._curve()
        if len(ranks) == 2:
            return np.full(self.banks, self.total_assets / self.banks)
        known, every = np.log1p(ranks), np.log1p(np.arange(self.banks + 1))
        cumulative = scipy.interpolate.PchipInterpolator(known, shares)(every)
        if np.diff(cumulative).min() <= 0:  # A smooth curve can end flat, on banks of no size.
            cumulative = np.interp(every, known, shares)
        sizes: Paths = np.sort(np.diff(cumulative))[::-1] / cumulative[-1] * self.total_assets
        return sizes

    def _owners(self, rng: np.random.Generator) -> "pd.Series[str]":
        """Give each company one bank, then deal out the other owned banks at random."""
        owned = rng.permutation(self.banks)[: round(self.owned_share * self.banks)]
        companies = max(round(len(owned) / self.banks_per_company), min(len(owned), 1))
        further = rng.integers(max(companies, 1), size=len(owned) - companies)
        owners = [f"H{number + 1}" for number in (*range(companies), *further)]
        return pd.Series(owners, index=owned, dtype="string")


def _balance_sheets(tier: Tier, assets: Paths, rng: np.random.Generator) -> pd.DataFrame:
    joint = joint_ranks(tier.correlations, len(assets), rng)

    def spread(name: str, scale: _Scale = _LOG_ODDS) -> Paths:
        """Return evenly spaced quantiles of a ratio, in the order of its ranks.

        Quartiles stand for a two-sided normal. Eleven quantiles are joined by straight lines.
        """
        quartiles = dict(tier.holdings).get(name, getattr(tier, name, None))
        ranks = joint[name] if name in joint else rng.permutation(len(assets))
        z = special.ndtri((ranks + 0.5) / len(assets)) / _UPPER_QUARTILE
        if not isinstance(quartiles, tuple):
            return np.full(len(assets), quartiles)
        if len(quartiles) == len(LEVELS):
            return np.interp(z, special.ndtri(LEVELS) / _UPPER_QUARTILE, quartiles)
        to_scale, back = scale
        lower, median, upper = to_scale(np.array(quartiles))
        return back(median + z * np.where(z < 0, median - lower, upper - median))

    funding = {"foreign_share": tier.foreign_share, "secured_share": tier.secured_share}
    banks = pd.DataFrame({"assets": assets, **funding})
    banks["equity"] = assets * spread("capital_ratio")
    banks["deposits"] = (assets - banks["equity"]) * spread("deposit_share")
    banks["insured_deposits"] = banks["deposits"] * spread("insured_share")
    if tier.equity_volatility is not None:
        banks["market_equity"] = banks["equity"]
        banks["equity_volatility"] = spread("equity_volatility")
    if tier.equity_beta is not None:
        banks["equity_beta"] = spread("equity_beta", _LINEAR)
    for item in tier.holdings:
        banks[item] = assets * spread(item, _LINEAR if item in FLOWS else _ROOT)
    return _within_assets(banks)


def _within_assets(banks: pd.DataFrame) -> pd.DataFrame:
    """Scale down holdings, so that parts fit in their whole."""
    wholes = {
        "assets": ["cash", "securities", "loans"],
        "loans": [
            "construction_loans",
            "commercial_property_loans",
            "mortgage_loans",
            "business_loans",
            "card_loans",
        ],
    }
    for whole, parts in wholes.items():
        if whole in banks and (given := [part for part in parts if part in banks]):
            fit = (banks[whole] / banks[given].sum(axis=1)).clip(upper=1).fillna(1)
            banks[given] = banks[given].mul(fit, axis=0)
    return banks
