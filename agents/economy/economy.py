"""The economy: regimes, the market's shock, and what a future dollar is worth."""

import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from depositsim.agents.bank.estates import Estates
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile
from depositsim.agents.economy.booms import Booms, BoomSettings, BoomYear
from depositsim.agents.economy.conditions import Conditions, ConditionSettings, Record, Year
from depositsim.agents.economy.local_stress import LocalShock, LocalStress
from depositsim.agents.economy.macro import MacroSettings
from depositsim.agents.economy.rates import RateSettings, marked_down, unpassed
from depositsim.agents.industry.levels import IndustryLevels
from depositsim.core.agent import Agent, Surroundings
from depositsim.core.arrays import Figure, Indices, Paths, positive
from depositsim.core.errors import suggest
from depositsim.core.html import shares
from depositsim.core.importance import Importance, Tilt
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.state import State, recorded
from depositsim.core.units import Rate, Share, percent

T = TypeVar("T")


class EconomySettings(Parameters):
    """A Markov chain of regimes, and one market factor."""

    regimes: tuple[str, ...] = Field(default=("normal",), min_length=1, max_length=100)
    """Names of the economy's regimes, such as calm and crisis"""
    transitions: tuple[tuple[Share, ...], ...] = Field(
        default=((1.0,),), title="Chance of regime change"
    )
    """Yearly chance of moving from each regime (row) to each (column)"""
    initial_regime: str | None = None
    """Regime of the year before the start; the first named if unset"""
    risk_free_rate: Rate = Field(default=0.0, ge=-0.05, le=0.5, title="Risk-free rate")
    """Yearly risk-free rate: the discount rate, and what banks pay under lognormal dynamics"""
    market_premium: Rate = Field(default=0.0, ge=0, le=0.25, title="Market risk premium")
    """The market's expected return less the risk-free rate"""
    market_volatility: Rate = Field(default=0.0, ge=0, le=1, title="Market volatility")
    """Yearly volatility of the market"""
    securities_volatility: Rate = Field(
        default=0.0, ge=0, le=0.2, title="Volatility of securities prices"
    )
    """Yearly volatility of the price of banks' securities"""
    securities_turnover: Share = Field(default=0.25, title="Securities maturing each year")
    """Share of securities that matures in a year, which ends the unrealised loss on them"""
    conditions: ConditionSettings | None = None
    """Crises that build and fade; if unset, each crisis year is alike"""
    booms: BoomSettings | None = None
    """Booms that build and bust; if unset, lending stays at its level"""
    rates: RateSettings | None = None
    """Interest rates revalue loans too; if unset, only securities move"""
    macro: MacroSettings | None = None
    """How banks' conditions respond to house prices and unemployment; --macro needs this"""

    @model_validator(mode="after")
    def _is_a_markov_chain(self) -> Self:
        if len(set(self.regimes)) < len(self.regimes):
            raise key_error("regimes", "a name is used twice. Give each regime its own.")
        self.check_chain("transitions", self.transitions)
        if self.initial_regime is not None and self.initial_regime not in self.regimes:
            hint = suggest(self.initial_regime, self.regimes)
            raise key_error("initial_regime", f"{self.initial_regime!r} is not a regime. {hint}")
        return self

    def check_chain(self, key: str, chain: tuple[tuple[float, ...], ...]) -> None:
        """Refuse a matrix that is no chain over these regimes."""
        n = len(self.regimes)
        if len(chain) != n or any(len(row) != n for row in chain):
            raise key_error(key, f"{n} regimes need {n} rows of {n} probabilities.")
        for name, row in zip(self.regimes, chain, strict=True):
            if not math.isclose(sum(row), 1, abs_tol=1e-6):
                raise key_error(
                    key,
                    f"the row for {name!r} sums to {sum(row):.7g}. A row holds the chances of "
                    "moving from one regime to each, so it must sum to 1.",
                )

    @property
    def record(self) -> Record | None:
        """The real years that are known."""
        return None if self.conditions is None else self.conditions.record

    def years_before(self, report_year: int | None) -> list[Year]:
        """Return the real years that lead up to the start, if they are known."""
        if self.conditions is None or self.conditions.record is None:
            return []
        return self.conditions.record.up_to(self.start_year(report_year))

    def start_year(self, report_year: int | None) -> int | None:
        """Return the calendar year at whose end a run starts, if that is known."""
        return (self.conditions and self.conditions.start_year) or report_year

    def regime_of(self, crisis: bool) -> str:
        """Return the regime that stands for a crisis, or for a calm year."""
        return self.regimes[-1 if crisis else 0]

    @property
    def price_of_risk(self) -> float:
        """Expected log growth beyond the risk-free rate, per unit of market volatility."""
        if self.market_volatility == 0:
            return 0.0
        premium = math.log1p(self.market_premium / (1 + self.risk_free_rate))
        return premium / self.market_volatility


class Economy(Agent):
    """Draws the regime once a year, and the market's shock every period."""

    market_shock = State(0.0, None, "This period's shock to the market, in standard deviations")
    securities_loss = State(
        0.0, "rate", "How far securities' market value is below their book value"
    )
    stress = State(
        0.0, None, "The stress on all banks: 0 in calm years, and 1 in the worst on record"
    )
    property_stress = State(
        0.0,
        None,
        "The stress on property loans: the usual, or more if prices have fallen",
    )
    rate_change = State(0.0, "rate", "This period's change in long-term interest rates")

    def __init__(
        self,
        model: Surroundings,
        settings: EconomySettings,
        importance: Importance,
        outset: IndustryLevels,
        report_year: int | None = None,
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
        self.deflator = self.on_every_path(1)
        """Today's price of a dollar paid now on this path. Its mean is the discount factor."""
        changes, turnover = [year.rate_change for year in past], settings.securities_turnover
        self._opening_loss = settings.rates.loss_after(changes, turnover) if settings.rates else 0.0
        self.securities_loss = self.on_every_path(self._opening_loss)
        self.opening_securities_loss = self.securities_loss
        """What it was when this period began."""
        start, record = settings.start_year(report_year), settings.record
        self._years_on_record = record.years[-1] - start if record and start and past else 0
        self.booms = Booms(settings.booms or BoomSettings(), outset, start, len(self.regime))
        self._conditions = self._local = None
        if settings.conditions is not None:
            self._local = LocalStress(settings.conditions)
            self._conditions = Conditions(
                settings.conditions, past, self.stream("severity").normal()
            )
            self.stress = self.property_stress = self._conditions.stress
        self._last_stress = self.stress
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
        self.securities_retained = (1 - settings.securities_turnover) ** model.clock.dt
        self.securities_shock = self.on_every_path(0)
        self.severity_shock = self.on_every_path(0)
        """The draw that set the severity of a crisis which began in this period; otherwise 0."""
        self.tilt = Tilt(importance, self.stream("tilt").uniform())
        self._chains = np.array(
            [settings.transitions, importance.transitions or settings.transitions]
        )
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

    def stress_in(self, bank: Profile) -> tuple[Paths, Paths]:
        """Return the stress in a bank's state: overall, and on property loans."""
        if not (local := self._local):
            return self.stress, self.property_stress
        return (
            np.maximum(self.stress, bank.each(lambda b: local.overall(b.state))),
            np.maximum(self.property_stress, bank.each(lambda b: local.on_property(b.state))),
        )

    def rise_in_stress(self, bank: Profile) -> Paths:
        """Return how far the stress in a bank's state has risen this year, if it has."""
        rise, local = positive(self.stress - self._last_stress), self._local
        return np.maximum(rise, bank.each(lambda b: local.rise(b.state))) if local else rise

    @property
    def years_market_shock(self) -> Paths:
        """In a year's first period, the shock that stands for the year.

        A drawn one is standard normal as it is. A scripted one is a share of the year's.
        """
        periods = self.model.clock.steps_per_year if self.market_is_forced else 1
        return self.market_shock * math.sqrt(periods)

    @property
    def usual_stress(self) -> Paths:
        """The stress that banks plan for, as a column by regime: half a usual crisis's peak."""
        conditions, crises = self.settings.conditions, np.arange(len(self.settings.regimes)) > 0
        return np.where(crises[:, np.newaxis], conditions.severity / 2 if conditions else 0.0, 0.0)

    @property
    def discount_factor(self) -> float:
        """Today's price of a dollar paid now for certain."""
        return float((1 + self.settings.risk_free_rate) ** -self.model.clock.year)

    def step(
        self,
        regime: str | None = None,
        market_shock: float | None = None,
        securities_loss: float | None = None,
        stress: float | None = None,
        rate_change: float | None = None,
        property_change: float | None = None,
        booms: BoomYear | None = None,
        local: Mapping[str, LocalShock] | None = None,
    ) -> None:
        """Draw the period's regime and shocks. Any that is given is forced instead."""
        clock = self.model.clock
        self._this_period.clear()
        self.opening_securities_loss = self.securities_loss
        if clock.starts_year:
            self._this_year.clear()
            self._draw_regime(regime)
        self.severity_shock = self.on_every_path(0)
        if clock.starts_year and self._conditions is not None:
            self._move_stress(self._conditions, stress)
            self.property_stress = self._conditions.on_property(property_change or 0.0)
        if clock.starts_year and self._local is not None:
            self._local.advance(local or {})
        if clock.starts_year and self.settings.booms is not None:
            self.booms.advance(self.stress, lambda of: self.stream(f"boom {of}").normal(), booms)
        market = self._draw("market", self.tilt.settings.market_shift, market_shock is None)
        forced = (
            None if market_shock is None else self.on_every_path(market_shock * math.sqrt(clock.dt))
        )
        self.market_shock = market if forced is None else forced
        self.market_is_forced = forced is not None
        self.deflator = self.deflator * self._period_deflator(priced=forced is None)
        self._move_rates(securities_loss, rate_change)
        so_far = 0.0 if clock.starts_year else self._rate_changes.pop()
        self._rate_changes.append(so_far + self.rate_change)

    def _move_stress(self, conditions: Conditions, forced: float | None) -> None:
        shock, begins = self.stream("severity").normal(), conditions.begins(self.regime > 0)
        if forced is None:
            if shift := self.tilt.settings.severity_shift:
                shock = self.tilt.shifted(shock, np.where(begins, shift, 0.0))
            self.severity_shock = shock * begins
        conditions.advance(self.regime > 0, shock, forced)
        self._last_stress, self.stress = self.stress, conditions.stress

    def _move_rates(self, forced_loss: float | None, yearly_change: float | None) -> None:
        settings, dt = self.settings, self.model.clock.dt
        drawn = forced_loss is None and yearly_change is None
        self.securities_shock = self._draw("securities", self.tilt.settings.securities_shift, drawn)
        self.securities_sold = self.on_every_path(0)
        before = self.securities_loss = self.securities_loss * self.securities_retained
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

    def exposure(self, bank: Portfolio | Profile) -> tuple[Figure, Figure, Figure]:
        """Return what a bank's market value depends on, besides the common loss on securities.

        First is how far its own securities are further under water, which fades as they mature.
        Second is its loans, as securities of equal risk over assets. Last is what to add to its
        equity before taking those losses off: regulatory capital has not yet taken any of them.
        """
        held = _portfolio_of(bank)
        if (rates := self.settings.rates) is None:
            return 0.0, 0.0, np.minimum(held.capital_adjustment, 0.0)
        reported = np.minimum(held.start.loss_on_securities, 0.5)
        at_start = np.where(np.isnan(reported), 0.0, reported - self._opening_loss)
        own_fall = at_start * self.securities_retained**self.model.clock.period
        return own_fall, rates.long_loans(held), held.capital_adjustment

    def unrealised_loss(self, bank: Portfolio | Profile, sold: Figure, common_loss: Paths) -> Paths:
        """Return what a bank's books do not show of a loss on securities, over its assets."""
        own_fall, long_loans, _ = self.exposure(held := _portfolio_of(bank))
        return held.securities * (1 - sold) * (common_loss + own_fall) + long_loans * common_loss

    def written_down(self, estates: Estates) -> Estates:
        """Return estates at market value, and with their unbooked losses taken off."""
        if estates.unbooked.any():
            estates = estates.less(estates.unbooked, "unbooked_loss")
        loss = self.securities_loss[estates.paths]
        if self.settings.rates is None:
            return estates.less(estates.securities * loss)
        own_fall, long_loans, adjustment = self.exposure(estates.portfolio)
        on_loans = long_loans * (estates.balance_sheet.assets + estates.withdrawn) * loss
        return estates.less(estates.securities * (loss + own_fall) + on_loans - adjustment)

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
        draw, before = self.stream("regime").uniform(), self.regime
        if forced is not None:
            self.regime = np.full_like(before, self.settings.regimes.index(forced))
            return
        chances = self._chains[:, before]  # By the true law and the tilted, path, and next regime.
        if self.settings.booms is not None:
            chances[..., 1:] *= np.where(before == 0, self.booms.crisis_odds, 1)[:, np.newaxis]
            chances /= chances.sum(axis=-1, keepdims=True)
        law, paths = (self.tilt.in_force & self.tilt.chosen).astype(np.intp), np.arange(len(draw))
        thresholds = np.cumsum(chances[law, paths], axis=1)[:, :-1]
        self.regime = (draw[:, np.newaxis] >= thresholds).sum(axis=1)
        if self.tilt.settings.transitions is not None:
            true, tilted = chances[:, paths, self.regime]
            self.tilt.note(tilted, true)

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


def _portfolio_of(bank: Portfolio | Profile) -> Portfolio:
    """A profile stands for the portfolio that the bank started with."""
    return bank if isinstance(bank, Portfolio) else Portfolio(bank, ())
