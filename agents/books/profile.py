"""What is known of a bank before the simulation starts."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Holdings:
    """What a bank's assets consist of, and what they earned and lost, each over its assets."""

    cash: float = 0.0
    securities: float = 0.0
    loans: float = 0.0
    construction_loans: float = 0.0
    commercial_property_loans: float = 0.0
    nonaccrual_loans: float = 0.0
    past_due_loans: float = 0.0
    """Those 90 days late and still accruing."""
    foreclosed_property: float = 0.0
    restructured_loans: float = 0.0
    net_charge_offs: float = 0.0
    net_income: float = 0.0

    @property
    def bad_loans(self) -> float:
        """Nonaccrual loans, loans 90 days past due and foreclosed property."""
        return self.nonaccrual_loans + self.past_due_loans + self.foreclosed_property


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

    @property
    def size(self) -> float:
        """Assets in $bn, of the average member if it is a pool. Size effects are powers of this."""
        return self.assets / self.members / 1e9
