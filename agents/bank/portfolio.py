"""What a bank holds, how that is faring, and the other figures that rules judge it by."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from depositsim.agents.bank.profile import Profile, capped_log_size
from depositsim.agents.economy.rates import BondPrices
from depositsim.core.arrays import Figure, Mask, Selector, everywhere, share
from depositsim.core.state import Book, State

# Of a clean bank's first bad loans, the shares that are nonaccrual and past due.
_USUAL_NONACCRUAL, _USUAL_PAST_DUE = 0.7, 0.2
_MOST_LOG_SIZE = capped_log_size(math.inf)


class _Size(State[Figure]):
    """Several rules take its log, which is slow. So that is kept until this is next assigned."""

    def __set__(self, holder: Any, value: Figure) -> None:
        super().__set__(holder, value)
        vars(holder).pop("whole_log_size", None)


class Portfolio(Book):
    """Each figure is one number, or a cohort's column, until a rule gives it a value by path.

    Rules read figures from here and not from the profile, so all of them see one that moves.
    """

    # These are over assets, and start as the bank table has them.
    loans = State[Figure](..., "rate", "Loans, over assets", column="loan_ratio")
    construction_loans = State[Figure](
        ..., "rate", "Construction loans, over assets", column="construction_ratio"
    )
    commercial_property_loans = State[Figure](
        ..., "rate", "Other commercial property loans, over assets", column="property_ratio"
    )
    securities = State[Figure](..., "rate", "Securities, over assets", column="securities_ratio")
    cash = State[Figure](..., "rate", "Cash, over assets", column="cash_ratio")
    mortgage_loans = State[Figure](
        ..., "rate", "Home mortgages, over assets", column="mortgage_ratio"
    )
    business_loans = State[Figure](
        ..., "rate", "Business loans, over assets", column="business_ratio"
    )
    card_loans = State[Figure](..., "rate", "Credit card loans, over assets", column="card_ratio")
    apartment_loans = State[Figure]()
    agricultural_loans = State[Figure]()
    consumer_loans = State[Figure]()
    leases = State[Figure]()
    brokered_deposits = State[Figure](
        ..., "rate", "Brokered deposits, over assets", column="brokered_ratio"
    )
    restructured_loans = State[Figure]()
    net_charge_offs = State[Figure]()

    bad_loans = State[Figure](..., "rate", "Bad loans, over assets", column="bad_loan_ratio")
    net_income = State[Figure](
        ...,
        "rate",
        "The last period's net income at a yearly rate, over assets",
        column="return_on_assets",
    )
    earning_power = State[Figure](
        ...,
        "rate",
        "Yearly income before loan losses and tax, over assets, in us-banks",
    )
    risk = State[Figure](..., None, "The bank's chosen risk; 1 is usual", column="chosen_risk")
    spread = State[Figure]()
    """What its uninsured creditors charge for that risk in a year, over its liabilities."""
    unbooked = State[Figure](
        ..., "money", "Losses that the bank carries and has not booked", column="not_yet_booked"
    )
    written_down = State[Figure]()
    """What has come to light of that loss so far."""
    defrauded = State[Figure]()
    """1 where that loss is a fraud."""
    cushion = State[Figure](
        ..., "rate", "Capital built up since the start for a higher required line, over assets"
    )
    loss_shock = State[Figure]()
    """How far its last loan losses were above those expected, in standard deviations."""
    securities_sold = State[Figure]()
    """The share of its securities whose fall in price the bank has already realised."""
    lost_in_run = State[Figure]()
    """What it lost in selling securities, in the latest run on it."""
    assets_each = _Size()
    """The assets that size effects and size limits go by, for each bank that it stands for."""
    rank = State[Figure]()
    """Its place by assets among the open banks, which sets its size class."""
    opened = State[Figure]()
    """The year in which it opened: minus infinity if before the start, and infinity if not yet."""
    capital_adjustment = State[Figure]()
    """Regulatory capital less equity, in dollars."""
    asset_volatility = State[Figure]()
    asset_beta = State[Figure]()
    """This and the volatility are NaN where the table gives none."""

    def __init__(self, profile: Profile, shape: tuple[int, ...]) -> None:
        self.shape, self.start = shape, profile.holdings
        self.reference_size = profile.reference_size
        self._at_start: dict[str, Figure] = {
            **{name: getattr(self.start, name) for name in (*MIX, "bad_loans", "net_income")},
            "earning_power": _or_nan(self.start.operating_income),
            "risk": 1.0,
            "spread": 0.0,
            "unbooked": 0.0,
            "written_down": 0.0,
            "defrauded": 0.0,
            "cushion": 0.0,
            "loss_shock": 0.0,
            "securities_sold": 0.0,
            "lost_in_run": 0.0,
            "assets_each": profile.assets_each,
            "rank": profile.rank,
            "opened": -math.inf,
            "capital_adjustment": profile.capital_adjustment,
            "asset_volatility": _or_nan(profile.asset_volatility),
            "asset_beta": _or_nan(profile.asset_beta),
        }
        vars(self).update(self._at_start)
        self.year: tuple[Any, ...] | None = None
        """What the dynamics drew for the year, while a year of short periods lasts."""

    @property
    def moved(self) -> dict[str, Figure]:
        """The figures that some rule has set since the start."""
        now = vars(self)
        return {name: now[name] for name, x in self._at_start.items() if now[name] is not x}

    def restart(self, where: Mask) -> None:
        """Put every figure back to its starting value, on some paths."""
        for name, figure in self.moved.items():
            setattr(self, name, np.where(where, self._at_start[name], figure))

    @property
    def size(self) -> Figure:
        """Its assets for size effects, over the reference size."""
        return self.assets_each / self.reference_size

    @property
    def log_size(self) -> Figure:
        """Its size as the chances of closure and of a run take it."""
        return np.clip(self.whole_log_size, 0.0, _MOST_LOG_SIZE)

    @cached_property
    def whole_log_size(self) -> Figure:
        """The log of its size with no cap, or 0 for a bank below the reference size."""
        return np.log(np.clip(self.size, 1.0, np.inf))

    def size_effect(self, elasticity: float, at: Selector = np.asarray) -> Figure:
        """Return size ** elasticity, or 1 for a bank below the reference size, at some entries."""
        size = at(self.assets_each) / at(self.reference_size)
        return np.float_power(np.maximum(size, 1.0), elasticity)

    @property
    def nonaccrual_loans(self) -> Figure:
        """The part of the bad loans that no longer accrues interest."""
        start = self.start
        return self.bad_loans * share(start.nonaccrual_loans, start.bad_loans, _USUAL_NONACCRUAL)

    @property
    def past_due_loans(self) -> Figure:
        """The part that is 90 days late and still accruing."""
        start = self.start
        return self.bad_loans * share(start.past_due_loans, start.bad_loans, _USUAL_PAST_DUE)

    def price_fall(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return how far its securities are below their book value, as a share of it.

        That is the market's loss. If its table reports another, the gap fades as they mature.
        """
        if prices.rates is None:
            return at(prices.loss)
        reported = np.minimum(self.start.loss_on_securities, 0.5)
        own = np.nan_to_num(reported - prices.loss_when_reported)
        return at(prices.loss) + at(own * prices.still_held)

    def loss_on_securities(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return the part of that fall which it has not realised in a run, over its assets."""
        return at(self.securities) * (1 - at(self.securities_sold)) * self.price_fall(prices, at)

    def unrealised_loss(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return the fall in the value of its securities and long loans, over its assets."""
        on_loans = 0.0 if prices.rates is None else at(prices.rates.long_loans(self))
        return self.loss_on_securities(prices, at) + on_loans * at(prices.loss)

    def market_adjustment(self, prices: BondPrices) -> Figure:
        """Return what to add to its equity, in dollars, before that loss is taken off.

        Regulatory capital has taken none of the loss. Without interest rates, any that equity had
        taken at the start is not in ``unrealised_loss``, and so stays taken.
        """
        adjustment = self.capital_adjustment
        return np.minimum(adjustment, 0.0) if prices.rates is None else adjustment


MIX = (
    "loans",
    "construction_loans",
    "commercial_property_loans",
    "securities",
    "cash",
    "mortgage_loans",
    "business_loans",
    "card_loans",
    "apartment_loans",
    "agricultural_loans",
    "consumer_loans",
    "leases",
    "brokered_deposits",
    "restructured_loans",
    "net_charge_offs",
)
"""The holdings that start as the bank table has them."""


def _or_nan(figure: Figure | None) -> Figure:
    return math.nan if figure is None else figure
