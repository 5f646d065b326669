"""What is known of a bank before the simulation starts."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from depositsim.core.errors import InputError, suggest

T = TypeVar("T")


NEW_CAPITAL = 0.15
"""A bank with no more capital than this, over its assets, is not a newly founded one."""

USUAL_TIER2 = 0.012
"""Tier 2 capital over risk-weighted assets, at the median US bank in 2008 and in 2025."""
_OFF_THE_BOOKS = 1.05
"""Risk-weighted assets over those that ``standard_weights`` counts, at that bank."""

LARGEST_SIZE = 100.0
"""Over the reference size. Too few larger banks have failed to say how size tells beyond it."""

KINDS_OF_LOAN = (
    "commercial_property_loans",
    "mortgage_loans",
    "business_loans",
    "card_loans",
    "apartment_loans",
    "agricultural_loans",
    "consumer_loans",
    "leases",
)
"""The named parts of a bank's loans, besides construction loans."""


class Holdings:
    """What a bank's assets consist of, and what they earned and lost, each over its assets.

    It has an attribute for each column of the bank table that is a holding, such as ``loans``.
    """

    guaranteed_loans = 0.0
    """The part of its past-due loans that is taken to be guaranteed."""

    def __init__(self, **ratios: float) -> None:
        for name, ratio in ratios.items():
            object.__setattr__(self, name, ratio)

    def __getattr__(self, name: str) -> float:
        """Return a kind of loan over all but construction loans, as in ``card_loans_share``."""
        if (kind := name.removesuffix("_share")) == name or kind not in KINDS_OF_LOAN:
            raise AttributeError(f"A bank has no holding {name!r}.")
        ordinary = self.loans - self.construction_loans
        return float(getattr(self, kind) / ordinary) if ordinary > 0 else 0.0

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{name}: a bank's starting figures cannot be changed.")

    def __repr__(self) -> str:
        return f"Holdings({', '.join(f'{name}={x!r}' for name, x in vars(self).items())})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Holdings) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    @property
    def bad_loans(self) -> float:
        """Nonaccrual loans, foreclosed property, and loans 90 days past due and not guaranteed."""
        late = self.past_due_loans - self.guaranteed_loans
        return self.nonaccrual_loans + late + self.foreclosed_property

    @property
    def loss_on_securities(self) -> float:
        """The unrealised loss over the securities' book value; NaN if it is not reported."""
        reported = self.unrealised_losses is not None and self.securities
        return self.unrealised_losses / self.securities if reported else math.nan


class MissingColumnError(InputError, KeyError):
    """A user's agent asked for a column that the bank table lacks."""

    __str__ = InputError.__str__


class Extra(Mapping[str, Any]):
    """One bank's row of the columns that depositsim does not know. A blank is NaN, or None."""

    def __init__(self, columns: Mapping[str, Sequence[Any]], row: int) -> None:
        self._columns, self._row = columns, row

    def __getitem__(self, heading: str) -> Any:
        if heading not in self._columns:
            raise MissingColumnError(
                f"The bank table has no extra column {heading!r}. {suggest(heading, self._columns)}"
            )
        return self._columns[heading][self._row]

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __repr__(self) -> str:
        return repr(dict(self))


@dataclass(frozen=True, slots=True)
class Profile:
    """One row of a world's roster. Money is in dollars."""

    position: int
    """Its place in the roster."""
    id: str
    name: str
    assets: float
    claims: tuple[float, ...]
    """Its liabilities, in the order of ``CLAIMS``."""
    capital_adjustment: float
    """Regulatory capital less equity: goodwill lowers it, unrealised losses on bonds raise it."""
    holdings: Holdings
    asset_volatility: float | None
    asset_beta: float | None
    holding_company: str | None
    holding_company_name: str | None
    size_class: str
    rank: int
    """Its place by assets, from 1 for the largest."""
    members: int
    """How many banks it stands for."""
    pooled: bool
    extra: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """Its other columns, by heading. Banks that are added up have those of the largest."""
    parent: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Those of its parent's figures that the table gives. One of a company's banks has them all."""
    reference_size: float = 1e9
    """The assets of the bank that the scenario's size effects are measured from."""
    rating: str | None = None
    figures: Mapping[str, float] = field(default_factory=dict, compare=False)
    """Those that the table gives of its other known figures, such as ``default_probability``."""
    state: str | None = None
    region: int = 0
    """Its state's place among the roster's states."""
    is_new: bool = False
    """Whether it opens during a run."""
    estimated: tuple[str, ...] = ()
    """The columns that its table lacked, and for which it has an estimate or a typical figure."""

    @property
    def rows(self) -> "Sequence[Profile]":
        """The profiles that it is made of: itself alone, where a cohort's has one for each bank."""
        return (self,)

    def each(self, fact: "Callable[[Profile], T]") -> T:
        """Return ``fact(self)``. A cohort's profile returns a column, with each bank's."""
        return fact(self)

    @property
    def assets_each(self) -> float:
        """The assets of each bank that it stands for."""
        return self.assets / self.members

    @property
    def capital_ratio(self) -> float:
        """Regulatory capital over assets."""
        return (self.assets - sum(self.claims) + self.capital_adjustment) / self.assets

    @property
    def risk_weight_factor(self) -> float:
        """Its risk-weighted assets, over those that the standard weights give."""
        held, given = self.holdings, self.figures.get("risk_weighted_assets")
        counted = standard_weights(held.cash, held.securities, held.mortgage_loans) * self.assets
        return given / counted if given and counted > 0 else _OFF_THE_BOOKS

    @property
    def tier2_share(self) -> float:
        """Its tier 2 capital, over its risk-weighted assets."""
        tier2, weighted = self.holdings.tier2_capital, self.figures.get("risk_weighted_assets")
        return tier2 * self.assets / weighted if weighted and tier2 is not None else USUAL_TIER2

    @property
    def seems_young(self) -> bool:
        """Whether it looks newly founded: small, taking deposits, rich in capital, and in loss."""
        takes_deposits = self.claims[0] > 0.1 * self.assets and self.holdings.loans > 0
        is_rich = self.capital_ratio > NEW_CAPITAL
        return is_rich and takes_deposits and self.holdings.net_income < 0 and self.size < 1

    @property
    def size(self) -> float:
        """Assets over the reference size, of the average member if it is a pool."""
        return self.assets / self.members / self.reference_size

    @property
    def log_size(self) -> float:
        """Its size as the chances of closure and of a run take it."""
        return float(capped_log_size(self.size))


def owners_name(bank: Profile) -> str:
    """Return what a bank's holding company is called."""
    return bank.holding_company_name or f"Company {bank.holding_company}"


def standard_weights(cash: Any, securities: Any, mortgages: Any) -> Any:
    """Return risk-weighted assets over assets, by the main weights of 12 CFR 324.32.

    Those are nothing for cash, 20% for securities, 50% for home mortgages, and 100% for the rest.
    """
    return 1 - cash - 0.8 * securities - 0.5 * mortgages


def capped_log_size(size: Any) -> Any:
    """Return the log of a size, held within 1 and the largest that counts."""
    return np.log(np.clip(size, 1.0, LARGEST_SIZE))
