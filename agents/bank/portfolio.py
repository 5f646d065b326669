"""What a bank holds, how that is faring, and the other figures that rules judge it by."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from depositsim.agents.bank.profile import KINDS_OF_LOAN, LARGEST_SIZE, Profile, standard_weights
from depositsim.agents.economy.rates import BondPrices
from depositsim.core.arrays import Figure, Mask, Selector, Subset, everywhere, positive, share
from depositsim.core.state import Book, State

# Of a clean bank's first bad loans, the shares that are nonaccrual and past due.
_USUAL_NONACCRUAL, _USUAL_PAST_DUE = 0.7, 0.2
_NEXT_TO_NOTHING = 1e-12
_FIXED_ASSETS = 0.08
"""Premises, goodwill and the like, over assets, at large US banks in 2007, 2022 and 2025."""


class _KindOfLoan(State[Figure]):
    """A part of the loans besides construction, kept as a share of those to move with them."""

    def __get__(self, holder: Any, owner: type) -> Any:
        return self if holder is None else holder.of_kind(self.name)

    def __set__(self, holder: Any, value: Figure) -> None:
        vars(holder)[f"{self.name}_share"] = share(value, holder.ordinary_loans())


class _Size(State[Figure]):
    """Many rules read the log of a bank's size, so that is kept until the size is set anew."""

    def __set__(self, holder: Any, value: Figure) -> None:
        super().__set__(holder, value)
        for name in ("whole_log_size", "log_size"):
            vars(holder).pop(name, None)


class Portfolio(Book):
    """Each figure is one number, or a cohort's column, until a rule gives it a value by path.

    Rules read figures from here and not from the profile, so all of them see one that moves.
    Assets are cash, securities, loans and ``other_assets``. The kinds of loan are parts of loans.
    """

    # These are over assets, and start as the bank table has them.
    loans = State[Figure](..., "rate", "Loans, over assets", column="loan_ratio")
    construction_loans = State[Figure](
        ..., "rate", "Construction loans, over assets", column="construction_ratio"
    )
    commercial_property_loans = _KindOfLoan(
        ..., "rate", "Other commercial property loans, over assets", column="property_ratio"
    )
    securities = State[Figure](..., "rate", "Securities, over assets", column="securities_ratio")
    cash = State[Figure](..., "rate", "Cash, over assets", column="cash_ratio")
    mortgage_loans = _KindOfLoan(
        ..., "rate", "Home mortgages, over assets", column="mortgage_ratio"
    )
    business_loans = _KindOfLoan(
        ..., "rate", "Business loans, over assets", column="business_ratio"
    )
    card_loans = _KindOfLoan(..., "rate", "Credit card loans, over assets", column="card_ratio")
    apartment_loans = _KindOfLoan()
    agricultural_loans = _KindOfLoan()
    consumer_loans = _KindOfLoan()
    leases = _KindOfLoan()
    brokered_deposits = State[Figure](
        ..., "rate", "Brokered deposits, over assets", column="brokered_ratio"
    )
    restructured_loans = State[Figure]()
    net_charge_offs = State[Figure]()

    bad_loans = State[Figure](..., "rate", "Bad loans, over assets", column="bad_loan_ratio")
    net_income = State[Figure]()
    """The year's so far, at a yearly rate. Only dynamics that keep books move it."""
    earning_power = State[Figure](
        ...,
        "rate",
        "Yearly income before loan losses and tax, over assets, under structural dynamics",
    )
    net_interest = State[Figure]()
    """The part of that which is interest earned less interest paid."""
    risk = State[Figure](..., None, "The bank's chosen risk; 1 is usual", column="chosen_risk")
    spread = State[Figure]()
    """What its uninsured creditors charge for that risk in a year, over its liabilities."""
    unbooked = State[Figure](
        ..., "money", "Losses that the bank carries and has not booked", column="not_yet_booked"
    )
    written_down = State[Figure]()
    """What has come to light of that loss so far."""
    defrauded = State[Mask]()
    """Where that loss is a fraud."""
    cushion = State[Figure](
        ..., "rate", "Capital built up since the start for a higher required line, over assets"
    )
    loss_shock = State[Figure]()
    """How far its last loan losses were above those expected, in standard deviations."""
    wildness = State[Figure]()
    """How much less steady than the usual bank it is at present, in standard deviations."""
    emergency_debt = State[Figure]()
    """What it still owes for having borrowed to meet a run, over its liabilities."""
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
        self.reference_size, self._profile = profile.reference_size, profile
        self._at_start: dict[str, Any] = {
            **{name: getattr(self.start, name) for name in _AS_THEY_ARE},
            **{f"{name}_share": getattr(self.start, f"{name}_share") for name in KINDS_OF_LOAN},
            "net_interest": math.nan,
            "earning_power": _or_nan(self.start.operating_income),
            "risk": 1.0,
            "spread": 0.0,
            "unbooked": 0.0,
            "written_down": 0.0,
            "defrauded": np.zeros(shape, bool),
            "cushion": 0.0,
            "loss_shock": np.zeros(shape, np.float32),
            "wildness": np.zeros(shape, np.float32),
            "emergency_debt": 0.0,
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
    def other_assets(self) -> Figure:
        """Premises, goodwill, trading assets and the rest, over assets."""
        return 1 - self.loans - self.cash - self.securities

    @property
    def risk_weighted_assets(self) -> Figure:
        """Over assets. They start as its table has them, and move with its mix."""
        by_mix = standard_weights(self.cash, self.securities, self.mortgage_loans)
        return self._profile.risk_weight_factor * by_mix

    def ready_money(self, at: Selector = everywhere) -> Any:
        """Return what it can pay out at once with no loss, over assets, at some entries."""
        cash, start = at(self.cash), self.start
        traded = traded_assets(cash, at(self.securities), at(self.loans))
        return cash + np.minimum(
            traded, at(traded_assets(start.cash, start.securities, start.loans))
        )

    def ordinary_loans(self, at: Selector = everywhere) -> Any:
        """Return its loans besides construction, over assets, at some entries."""
        return positive(at(self.loans) - at(self.construction_loans))

    def of_kind(self, name: str, at: Selector = everywhere) -> Any:
        """Return one kind of those, such as ``"card_loans"``."""
        return at(self.share_of_kind(name)) * self.ordinary_loans(at)

    def share_of_kind(self, name: str) -> Any:
        """Return one kind over all of those."""
        return vars(self)[f"{name}_share"]

    def on(self, name: str, subset: Subset) -> Any:
        """Return any figure at some entries."""
        is_kind = name in KINDS_OF_LOAN
        return self.of_kind(name, subset.of) if is_kind else subset.of(getattr(self, name))

    def put(self, name: str, subset: Subset, values: Figure) -> None:
        """Set it there."""
        if name in KINDS_OF_LOAN:
            name, values = f"{name}_share", share(values, self.ordinary_loans(subset.of))
        setattr(self, name, subset.into(getattr(self, name), values))

    def reallocate(self, reversion: Figure, factor: Figure) -> None:
        """Go some way back to the starting mix, then multiply loans over cash and securities."""
        loans, cash, securities = (
            (now := getattr(self, name)) + reversion * (getattr(self.start, name) - now)
            for name in ("loans", "cash", "securities")
        )
        liquid, lent = cash + securities, loans * factor
        scale = (loans + liquid) / (lent + liquid + _NEXT_TO_NOTHING)
        self.loans, self.cash, self.securities = lent * scale, cash * scale, securities * scale
        self.construction_loans = np.minimum(self.construction_loans, self.loans)

    def part_with(
        self, subset: Subset, *, cash: Figure = 0.0, securities: Figure = 0.0, loans: Figure = 0.0
    ) -> None:
        """Take some assets off the books at some entries, so that the others' shares rise.

        The amounts are over the assets that it had. Every kind of loan bears its part, and what
        its cash does not cover comes out of its other assets.
        """
        at = subset.of
        loans = np.minimum(loans, at(self.loans))
        kept = 1 - share(loans, at(self.loans))
        left = np.maximum(1 - cash - securities - loans, _NEXT_TO_NOTHING)
        remaining = {
            "cash": positive(at(self.cash) - cash),
            "securities": positive(at(self.securities) - securities),
            **{
                n: at(getattr(self, n)) * kept for n in ("loans", "construction_loans", "bad_loans")
            },
        }
        for name, amount in remaining.items():
            setattr(self, name, subset.into(getattr(self, name), amount / left))

    def realise_on_shrinking(self, before: Figure, after: Figure) -> None:
        """Take out of capital the losses on securities that a bank sold as its assets fell.

        Equity has taken them already, and they are why its capital is above its equity.
        """
        if np.any(self.capital_adjustment > 0):
            kept = np.minimum(after / (before + _NEXT_TO_NOTHING), 1.0)
            self.capital_adjustment = np.minimum(
                self.capital_adjustment, kept * self.capital_adjustment
            )

    @property
    def size(self) -> Figure:
        """Its assets for size effects, over the reference size."""
        return self.assets_each / self.reference_size

    @cached_property
    def log_size(self) -> Figure:
        """Its size as the chances of closure and of a run take it."""
        return np.minimum(self.whole_log_size, np.log(LARGEST_SIZE))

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

    @property
    def foreclosed_property(self) -> Figure:
        """The part that has been taken from borrowers."""
        start, usual = self.start, 1 - _USUAL_NONACCRUAL - _USUAL_PAST_DUE
        return self.bad_loans * share(start.foreclosed_property, start.bad_loans, usual)

    def price_fall(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return how far its securities are below their book value, as a share of it.

        That is the market's loss. If its table reports another, the gap fades as they mature.
        """
        if prices.rates is None:
            return at(prices.loss)
        own = np.minimum(self.start.loss_on_securities, 0.5) - prices.loss_when_reported
        return at(prices.loss) + at(np.where(np.isnan(own), 0.0, own * prices.still_held))

    def loss_on_securities(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return that fall over its assets."""
        return at(self.securities) * self.price_fall(prices, at)

    def unrealised_loss(self, prices: BondPrices, at: Selector = everywhere) -> Any:
        """Return the fall in the value of its securities and long loans, over its assets."""
        if prices.rates is None:
            return self.loss_on_securities(prices, at)
        long = (self.of_kind(name, at) for name in ("mortgage_loans", "commercial_property_loans"))
        on_loans = prices.rates.long_loans(at(self.loans), *long) * at(prices.loss)
        return self.loss_on_securities(prices, at) + on_loans

    def market_adjustment(self, prices: BondPrices) -> Figure:
        """Return what to add to its equity, in dollars, before that loss is taken off.

        Regulatory capital has taken none of the loss. Without interest rates, any that equity had
        taken at the start is not in ``unrealised_loss``, and so stays taken.
        """
        adjustment = self.capital_adjustment
        return np.minimum(adjustment, 0.0) if prices.rates is None else adjustment


_ASSETS = ("loans", "construction_loans", "securities", "cash")
_MEMORANDA = ("brokered_deposits", "restructured_loans", "net_charge_offs")
_AS_THEY_ARE = (*_ASSETS, *_MEMORANDA, "bad_loans", "net_income")

MIX = (*_ASSETS, *KINDS_OF_LOAN, *_MEMORANDA)
"""The holdings that start as the bank table has them."""


def traded_assets(cash: Any, securities: Any, loans: Any) -> Any:
    """Return a bank's other assets beyond the usual, which are repos and trading assets."""
    return positive((1 - _FIXED_ASSETS) - cash - securities - loans)


def _or_nan(figure: Figure | None) -> Figure:
    return math.nan if figure is None else figure
