"""The economy: regimes, the market's shock, and what a future dollar is worth."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from depositsim.agents.economy.booms import Booms, BoomSettings, BoomYear
from depositsim.agents.economy.conditions import MOST_STRESS, Conditions
from depositsim.agents.economy.giant_failures import stress_after_giants
from depositsim.agents.economy.local_stress import LocalShock, LocalStress
from depositsim.agents.economy.rates import BondPrices, marked_down, unpassed
from depositsim.agents.economy.regimes import draw_regime
from depositsim.agents.economy.settings import EconomySettings
from depositsim.agents.economy.states import States
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import (
    Figure,
    Indices,
    Paths,
    Selector,
    everywhere,
    over_banks,
    positive,
)
from depositsim.core.html import shares
from depositsim.core.importance import Importance, Tilt
from depositsim.core.state import State, recorded
from depositsim.core.units import percent

if TYPE_CHECKING:
    from depositsim.agents.bank.profile import Profile
    from depositsim.agents.industry.levels import IndustryLevels
    from depositsim.world import World

T = TypeVar("T")

_LONGEST_FADE = 12
"""A crisis's peak is at most ten years from its start, so later years cannot change its shape."""


class Economy(Replaceable, parameter_table="economy_parameters"):
    """Draws the regime and the stress once a year, and the market's shock every period.

    Subclass it and override ``step`` to add to what it draws. With ``economy.conditions``, stress
    that you add fades in later years. Without, it lasts for that year.
    """

    market_shock = State(0.0, None, "This period's shock to the market, in standard deviations")
    securities_loss = State(
        0.0, "rate", "How far securities' market value is below their book value"
    )
    stress = State(
        0.0, None, "The stress on all banks: 0 in calm years, and 1 in the worst on record"
    )
    rate_change = State(0.0, "rate", "This period's change in long-term interest rates")

    def __init__(
        self,
        model: World,
        settings: EconomySettings,
        importance: Importance,
        outset: IndustryLevels,
        report_year: int | None = None,
        loss_when_reported: float | None = None,
    ) -> None:
        super().__init__(model, "economy")
        self._start_states()
        self.settings = settings
        past = settings.years_before(report_year)
        known = settings.regime_of(bool(past) and past[-1].crisis)
        first = settings.regimes.index(settings.initial_regime or known)
        self.regime: Indices = self.on_every_path(first).astype(np.intp)
        """The current regime, as a position in ``settings.regimes``."""
        self.market_is_forced = False
        """Whether the market's shock is a period's share of a scripted one, and no random draw."""
        self._link = self._fortune = self.on_every_path(0)
        self.deflator = self.on_every_path(1)
        """Today's price of a dollar paid now on this path. Its mean is the discount factor."""
        changes, turnover = [year.rate_change for year in past], settings.securities_turnover
        opening_loss = settings.rates.loss_after(changes, turnover) if settings.rates else 0.0
        self._loss_when_reported = (
            opening_loss if loss_when_reported is None else loss_when_reported
        )
        self.securities_loss = self.on_every_path(opening_loss)
        self.opening_securities_loss = self.securities_loss
        """What it was when this period began."""
        start, record = settings.start_year(report_year), settings.record
        self._years_on_record = record.years[-1] - start if record and start and past else 0
        self.booms = Booms(settings.booms or BoomSettings(), outset, start, len(self.regime))
        self._conditions = self._local = self._states = None
        if settings.conditions is not None:
            self._local = LocalStress(settings.conditions)
            self._conditions = Conditions(
                settings.conditions, past, self.stream("severity").normal()
            )
            self.stress = self._conditions.stress
            if (states := settings.conditions.states) is not None:
                self._states = States(
                    states, outset.states, outset.banks_in_states, len(self.regime)
                )
                if past and start:
                    self._states.relive(start, past[-1].stress)
        else:
            self.stress = (self.regime > 0).astype(np.float64)
        self._by_property_prices = -math.inf
        self.last_stress = self.stress
        """What it was last year."""
        self._rate_changes: list[Figure] = list(changes)
        """By year, from the first on record to this one so far."""
        self._errors: dict[str, Paths] = {}
        self._spells: dict[str, tuple[Indices, Paths]] = {}
        self.credit_factor: Paths | None = None
        """The shock that rated banks last shared."""
        self.loan_losses: Paths | None = None
        """What all banks have lost on loans so far, where their dynamics count it."""
        self.securities_sold = self.on_every_path(0)
        """What banks have sold in runs this period."""
        self._securities_retained = (1 - settings.securities_turnover) ** model.clock.dt
        self.securities_shock = self.on_every_path(0)
        self.severity_shock = self.on_every_path(0)
        """The draw that set the severity of a crisis which began in this period; otherwise 0."""
        self.tilt = Tilt(importance, self.stream("tilt").uniform())
        self._log_risk_free_rate = math.log1p(settings.risk_free_rate)
        self._price_of_risk = settings.price_of_risk
        self._this_period: dict[Hashable, Any] = {}
        self._this_year: dict[Hashable, Any] = {}

    def _facts(self) -> dict[str, str]:
        return {
            "regime": shares(self.regime, self.settings.regimes),
            "market shock, in standard deviations": f"{self.market_shock.mean():z.2f}",
            "loss on securities": percent(self.securities_loss.mean()),
        }

    @property
    @recorded(column="regime")
    def _regime_name(self) -> str:
        """The economy's regime."""
        return self.settings.regimes[int(self.regime[0])]

    @property
    @recorded()
    def property_stress(self) -> Paths:
        """The stress on property loans: the usual, or more if prices have fallen."""
        return np.maximum(self.stress, self._by_property_prices)

    @property
    @recorded("money")
    def loans(self) -> Paths:
        """All open banks' loans."""
        each = (b.portfolio.loans * b.balance_sheet.assets * b.active for b in self.model.banks)
        return sum(map(over_banks, each), self.on_every_path(0))

    @property
    @recorded()
    def lending_boom(self) -> Paths:
        """The log of the common level of risky lending, over its usual level."""
        return self.booms.lending

    @property
    @recorded()
    def deposit_boom(self) -> Paths:
        """How far the log odds that a deposit is uninsured are above their usual level."""
        return self.booms.deposits

    @property
    def years_past_record(self) -> int:
        """How many whole years the run has gone beyond those on record, or since it began."""
        return max(math.ceil(self.model.clock.year) - 1 - self._years_on_record, 0)

    def stress_in(
        self, bank: Profile, at_home: Figure = 1.0, at: Selector = everywhere
    ) -> tuple[Paths, Paths]:
        """Return the stress on a bank with this share of its loans in its own state.

        The first is overall, and the second on property loans. ``at`` picks the entries wanted.
        """
        stress = at(self.stress)
        if self._states is not None:
            further = self._states.further_stress(self.stress)[np.squeeze(bank.region)]
            stress = np.minimum(stress + at_home * at(further), MOST_STRESS)
        on_property = stress
        if self._by_property_prices > -math.inf:
            on_property = np.maximum(stress, self._by_property_prices)
        if not (local := self._local):
            return stress, on_property
        return (
            np.maximum(stress, at(bank.each(lambda b: local.overall(b.state)))),
            np.maximum(on_property, at(bank.each(lambda b: local.on_property(b.state)))),
        )

    def rise_in_stress(self, bank: Profile) -> Paths:
        """Return how far the stress in a bank's state has risen this year, if it has."""
        rise, local = positive(self.stress - self.last_stress), self._local
        return np.maximum(rise, bank.each(lambda b: local.rise(b.state))) if local else rise

    @property
    def years_market_shock(self) -> Paths:
        """In a year's first period, the shock that stands for the year.

        A period has only its share of a scripted shock, and of the part that comes with the regime.
        """
        root_dt = math.sqrt(self.model.clock.dt)
        if self.market_is_forced:
            return self.market_shock / root_dt
        return self.market_shock + (1 - root_dt) * self._link * self._fortune

    @property
    def usual_stress(self) -> Paths:
        """The stress that banks plan for, by regime. A crisis that builds up counts half."""
        conditions, crises = self.settings.conditions, np.arange(len(self.settings.regimes)) > 0
        return np.where(crises[:, np.newaxis], conditions.severity / 2 if conditions else 1.0, 0.0)

    @property
    def discount_factor(self) -> float:
        """Today's price of a dollar paid now for certain."""
        return float((1 + self.settings.risk_free_rate) ** -self.model.clock.year)

    def step(self) -> None:
        """Draw the period's regime and shocks, apart from those that the script forces."""
        year, local = math.ceil(self.model.clock.year), dict[str, LocalShock]()
        for event in self.model.config.script:
            if event.covers(year):
                local |= event.strikes(year, self.settings)
        self._advance(**self._scripted(year), local=local)

    def _advance(
        self,
        regime: str | None = None,
        market_shock: float | None = None,
        securities_loss: float | None = None,
        stress: float | None = None,
        rate_change: float | None = None,
        property_change: float | None = None,
        booms: BoomYear | None = None,
        real_year: int | None = None,
        local: Mapping[str, LocalShock] | None = None,
    ) -> None:
        clock = self.model.clock
        self._this_period.clear()
        self.opening_securities_loss = self.securities_loss
        if clock.starts_year:
            self._this_year.clear()
            self._draw_regime(regime)
        self.severity_shock = self.on_every_path(0)
        if clock.starts_year:
            self._move_stress(stress, real_year)
        if clock.starts_year and self._conditions is not None:
            self._by_property_prices = self._conditions.on_property(property_change or 0.0)
        if clock.starts_year and self._local is not None:
            self._local.advance(local or {})
        if clock.starts_year and self.settings.booms is not None:
            self.booms.advance(self.stress, lambda of: self.stream(f"boom {of}").normal(), booms)
        self._move_market(market_shock)
        self._move_rates(securities_loss, rate_change)
        so_far = 0.0 if clock.starts_year else self._rate_changes.pop()
        self._rate_changes.append(so_far + self.rate_change)

    def _move_stress(self, forced: float | None, real_year: int | None) -> None:
        """With no ``conditions``, every crisis year has a stress of 1."""
        self.last_stress, in_crisis = self.stress, self.regime > 0
        if (conditions := self._conditions) is None:
            self.stress = np.maximum(1.0 * in_crisis, stress_after_giants(self.model))
            return
        shock, begins = self.stream("severity").normal(), conditions.begins(in_crisis)
        if forced is None:
            if shift := self.tilt.settings.severity_shift:
                shock = self.tilt.shifted(shock, np.where(begins, shift, 0.0))
            self.severity_shock = shock * begins
        conditions.stress = self.stress
        conditions.advance(in_crisis, shock, forced, self._forced_crisis_years())
        least = stress_after_giants(self.model) if forced is None else -np.inf
        self.stress = np.maximum(conditions.stress, least)
        if (states := self._states) is not None:
            states.advance(begins, self.booms.regions, lambda s: self.stream(f"in {s}").normal())
            if real_year is not None and forced is not None:
                states.relive(real_year, forced)

    def _forced_crisis_years(self) -> int:
        """Return for how many years in a row, from this one, the script forces a crisis."""
        now, calm = math.ceil(self.model.clock.year), self.settings.regimes[0]
        ahead = (self._scripted(now + n).get("regime", calm) for n in range(_LONGEST_FADE))
        return len([*takewhile(calm.__ne__, ahead)])

    def _scripted(self, year: int) -> dict[str, Any]:
        """Return what the script forces on the nation in a year. Later events prevail."""
        events = (event for event in self.model.config.script if event.covers(year))
        return {k: x for event in events for k, x in event.forces(year, self.settings).items()}

    def _move_rates(self, forced_loss: float | None, yearly_change: float | None) -> None:
        settings, dt = self.settings, self.model.clock.dt
        drawn = forced_loss is None and yearly_change is None
        self.securities_shock = self._draw("securities", self.tilt.settings.securities_shift, drawn)
        self.securities_sold = self.on_every_path(0)
        before = self.securities_loss = self.securities_loss * self._securities_retained
        if forced_loss is not None:
            self.securities_loss = self.on_every_path(forced_loss)
        elif yearly_change is not None and settings.rates is not None:
            self.mark_down(settings.rates.price_fall(yearly_change * dt))
        else:
            spread = settings.securities_volatility * math.sqrt(dt)
            shock = self.booms.on_securities(self.securities_shock, dt)
            self.mark_down(-np.expm1(spread * shock - spread**2 / 2))
        if settings.rates is not None:
            fall = np.log((1 - before) / (1 - self.securities_loss))
            self.rate_change = fall / settings.rates.securities_duration
            if forced_loss is None:
                self.securities_loss = np.maximum(self.securities_loss, -settings.rates.most_gain)

    def unpassed_rise(self, speed: float, most: float = math.inf, years_ago: int = 0) -> Figure:
        """Return the rise in rates that has yet to reach an item that reprices at this speed."""

        def rise() -> Figure:
            changes = self._rate_changes[: len(self._rate_changes) - years_ago]
            return unpassed(changes, speed, most)[-1] if changes else 0.0

        return self.shared(("unpassed", speed, most, years_ago), rise)

    def passed_rise(self, speed: float, most: float) -> Figure:
        """Return the rise in rates that has reached such an item since the start."""
        years = math.ceil(self.model.clock.year)
        waiting = self.unpassed_rise(speed, most) - self.unpassed_rise(speed, most, years)
        return sum(self._rate_changes[len(self._rate_changes) - years :], 0.0) - waiting

    def error_in(self, estimate: str) -> Paths:
        """Return each path's lasting error in an estimate, in standard errors."""
        if estimate not in self._errors:
            self._errors[estimate] = self.stream(f"error in {estimate}").normal()
        return self._errors[estimate]

    def shock_of_spell(self, purpose: str) -> Paths:
        """Return a standard normal shock that lasts until the regime changes. Ask once a period."""
        fresh = self.stream(purpose).normal()
        regime, shock = self._spells.get(purpose, (self.regime, fresh))
        self._spells[purpose] = self.regime, np.where(regime == self.regime, shock, fresh)
        return self._spells[purpose][1]

    def mark_down(self, fall: Figure) -> None:
        """Lower the price of securities by a fraction."""
        self.securities_loss = marked_down(self.securities_loss, fall)

    @property
    def bond_prices(self) -> BondPrices:
        """What a bank needs to work out the market value of its securities and long loans."""
        still_held = self._securities_retained**self.model.clock.period
        return BondPrices(
            self.securities_loss, self._loss_when_reported, still_held, self.settings.rates
        )

    def required_return(self, market_risk: Figure) -> Figure:
        """Return the CAPM's yearly log growth for an asset with this much market volatility."""
        return self._log_risk_free_rate + market_risk * self._price_of_risk

    def current(self, parameter: float | Mapping[str, float]) -> Figure:
        """Return the value that a parameter has in each path's current regime."""
        if isinstance(parameter, float | int):
            return parameter
        # Kept with its table, so that the table lives on and no other can take its id.
        known = self._this_year.get(id(parameter))
        if known is None:
            values = np.array([parameter[name] for name in self.settings.regimes], dtype=np.float64)
            known = self._this_year[id(parameter)] = values[self.regime], parameter
        return known[0]

    def by_regime(self, parameter: float | Mapping[str, float]) -> Paths:
        """Return a parameter's values as a column, with a row for each regime."""
        each = parameter if isinstance(parameter, Mapping) else {}
        return np.array([[each.get(name, parameter)] for name in self.settings.regimes], float)

    def shared(self, key: Hashable, compute: Callable[[], T], all_year: bool = False) -> T:
        """Return something that many banks face alike, computing it once a period, or a year."""
        store = self._this_year if all_year else self._this_period
        if key not in store:
            store[key] = compute()
        return store[key]

    def _draw_regime(self, forced: str | None) -> None:
        """A crisis that a script forces is certain, and so tells nothing of the market."""
        draw, before = self.stream("regime").uniform(), self.regime
        if forced is not None:
            self.regime = np.full_like(before, self.settings.regimes.index(forced))
            self._link = self.on_every_path(0)
            return
        odds = 1.0 if self.settings.booms is None else self.booms.crisis_odds
        self.regime, self._fortune = draw_regime(self.settings, self.tilt, before, odds, draw)
        self._link = self.settings.crisis_link * (before == 0)

    def _move_market(self, forced: float | None) -> None:
        """M = link x the regime's draw + sqrt(1 - link^2) x the market's own shock, over a year."""
        root_dt = math.sqrt(self.model.clock.dt)
        own = self._draw("market", self.tilt.settings.market_shift, forced is None)
        if forced is None:
            linked = self._link * self._fortune * root_dt
            self.market_shock = np.sqrt(1 - self._link**2) * own + linked
        else:
            self.market_shock = self.on_every_path(forced * root_dt)
        self.market_is_forced = forced is not None
        self.deflator = self.deflator * self._period_deflator(priced=forced is None)

    def _draw(self, purpose: str, shift: float | Mapping[str, float], used: bool) -> Paths:
        shock = self.stream(purpose).normal()
        if not (used and shift):
            return shock
        return self.tilt.shifted(
            shock, np.multiply(self.current(shift), math.sqrt(self.model.clock.dt))
        )

    def _period_deflator(self, priced: bool) -> Paths:
        """Return exp(-(r + p^2 / 2) dt - p M sqrt(dt)), with p the price of risk.

        Weighting paths by this shifts the market's shock just enough to take away every risk
        premium. A weighted mean is therefore the risk-neutral value, from the same run. A forced
        shock is certain, so it has no price.
        """
        p, dt = self._price_of_risk * priced, self.model.clock.dt
        drift = (self.required_return(0) + p**2 / 2) * dt
        return np.exp(-drift - p * math.sqrt(dt) * self.market_shock)
