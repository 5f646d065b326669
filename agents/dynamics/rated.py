"""Banks with a probability of default, which fail together (Vasicek 2002; Bennett 2001)."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.profiles import ids_of
from depositsim.agents.dynamics import symbol
from depositsim.agents.dynamics.ratings import UNRATED, cure_for, grade_of, is_no_rating
from depositsim.agents.dynamics.steady import SteadyDynamics
from depositsim.core.arrays import Figure, Paths, share
from depositsim.core.errors import listed
from depositsim.core.units import Share

Source: TypeAlias = Literal[
    "default_probability", "rating", "early_warning", "risk_weighted_assets"
]


class RatedDynamics(SteadyDynamics):
    """Each bank fails with its own probability, and all share one shock.

    It fails in a year if sqrt(rho) F + sqrt(1 - rho) Z is below the quantile of its probability.
    F is common and Z its own. Under Student's t, the quantile is times a common random scale.
    """

    kind = "rated"

    probability_from: tuple[Source, ...] = Field(
        default=("default_probability", "rating", "risk_weighted_assets"), min_length=1
    )
    """Sources of a bank's chance of failing, in order: the first that the bank has is used"""
    grades: dict[str, Share] = Field(default={}, title="Failure chance by rating")
    """The yearly chance of failing for each rating; NR is for a bank with no source"""
    correlation: Share = Field(default=0.2, title="Correlation between banks")
    """Correlation between any two banks' shocks: a higher value clusters failures (rho)"""
    degrees_of_freedom: float | None = Field(
        default=None, ge=1, le=1000, title="Degrees of freedom"
    )
    """Degrees of freedom of Student's t shocks: fewer give fatter tails; Gaussian if unset"""
    memory: Share = Field(default=0.0, title="Persistence of common shocks")
    """Correlation of the common shock with last year's"""
    loss_rate: Share = Field(default=0.2, title="Mean loss in a failure")
    """Mean share of a failed bank's liabilities that it cannot pay"""
    loss_dispersion: float = Field(default=0.0, ge=0, le=5, title="Dispersion of failure losses")
    """How much failed banks' loss rates vary: the standard deviation of their probit"""
    loss_correlation: Share = Field(default=0.0, title="Correlation of failure losses")
    """Share of the variance in the probit of loss rates that comes from the common shock"""

    def reads(self) -> Sequence[str]:
        return [source for source in self.probability_from if source != "early_warning"]

    def check(self, banks: Sequence[Profile]) -> None:
        sources = {bank.id: source_of(self, bank) for bank in banks}
        if lacking := [bank for bank in banks if sources[bank.id] is None]:
            named = listed([f"{bank.name} (id {bank.id})" for bank in lacking])
            raise ValueError(
                f"there is no probability of failing for {named}. "
                f"Give one of: {', '.join(self.probability_from)}. Or set a chance for such "
                f"banks, as in dynamics.grades.{UNRATED}=1%. If the table has ratings under "
                "another heading, name it with --read columns.rating=HEADING."
            )
        rated = (bank for bank in banks if sources[bank.id] == "rating")
        if unknown := [bank for bank in rated if grade_of(bank.rating, self.grades) is None]:
            named = listed([f"{bank.rating!r} at {bank.name} (id {bank.id})" for bank in unknown])
            raise ValueError(
                f"grades has no probability for {named}. "
                f"{cure_for(bank.rating for bank in unknown)} "
                f"It has: {', '.join(self.grades) or 'none'}."
            )

    def probability(self, bank: Bank) -> Figure:
        """Return a bank's yearly chance of failing. It stays as it starts."""
        given, scored = (
            bank.profile.each(lambda each: chance_of(self, each)),
            bank.standing.first_score,
        )
        return given if scored is None else np.where(np.isnan(given), scored, given)[()]

    def draw_failures(self, bank: Bank) -> None:
        world, sheet = bank.model, bank.balance_sheet
        factor, scale = world.economy.shared("rated", lambda: self._common(bank), all_year=True)
        quantile = world.rules.memo.get(
            (RatedDynamics, ids_of(bank.profile)), lambda: self._quantile(bank)
        )
        chance = conditional_default(quantile * scale, factor, self.correlation)
        if world.clock.steps_per_year > 1:
            chance = 1 - (1 - chance) ** world.clock.dt
        own = bank.stream("loss rate").normal()
        loss: Figure = self.loss_rate
        if self.loss_dispersion:
            loss = loss_given_failure(
                self.loss_rate, self.loss_dispersion, self.loss_correlation, factor, own
            )
        bank.collapse(chance, loss * share(sheet.liabilities, sheet.assets))

    def _quantile(self, bank: Bank) -> Figure:
        chance, freedom = self.probability(bank), self.degrees_of_freedom
        normal: Figure = special.ndtri(chance)
        if freedom is None:
            return normal
        return np.where(np.isinf(normal), normal, special.stdtrit(freedom, chance))

    def _common(self, bank: Bank) -> tuple[Paths, Figure]:
        """Return the year's common shock F, and the scale sqrt(chi-square / degrees of freedom)."""
        economy, freedom = bank.model.economy, self.degrees_of_freedom
        factor, earlier = economy.years_market_shock, economy.credit_factor
        if earlier is not None:
            factor = self.memory * earlier + math.sqrt(1 - self.memory**2) * factor
        economy.credit_factor, draw = factor, economy.stream("common scale").uniform()
        if freedom is None:
            return factor, 1.0
        return factor, np.sqrt(special.chdtri(freedom, draw + 2.0**-54) / freedom)


def source_of(rule: RatedDynamics, bank: Profile) -> str | None:
    """Return the first source that a bank has; "unrated" if it takes the chance for no source."""
    is_rated = not is_no_rating(bank.rating) or grade_of(bank.rating, rule.grades)
    has = {*bank.figures, "early_warning", *(["rating"] if is_rated else [])}
    last = "unrated" if grade_of(UNRATED, rule.grades) else None
    return next((source for source in rule.probability_from if source in has), last)


def chance_of(rule: RatedDynamics, bank: Profile) -> float:
    """Return the yearly chance that a bank's figures give; NaN if early warning is to give it."""
    match source_of(rule, bank):
        case "default_probability":
            return bank.figures["default_probability"]
        case "rating":
            return rule.grades[str(grade_of(bank.rating, rule.grades))]
        case "risk_weighted_assets":
            capital = bank.assets - sum(bank.claims) + bank.capital_adjustment
            weight = bank.figures["risk_weighted_assets"] / bank.assets
            return symbol.failure_probability(weight, capital / bank.assets)
        case "unrated":
            return rule.grades[str(grade_of(UNRATED, rule.grades))]
    return math.nan


def conditional_default(threshold: Figure, factor: Paths, rho: float) -> Paths:
    """Return the chance of failing, given F: N((threshold - sqrt(rho) F) / sqrt(1 - rho))."""
    return special.ndtr((threshold - math.sqrt(rho) * factor) / math.sqrt(max(1 - rho, 1e-24)))


def loss_given_failure(mean: float, s: float, r: float, factor: Paths, own: Paths) -> Paths:
    """Return N(G(mean) sqrt(1 + s^2) + s (sqrt(1 - r) Z - sqrt(r) F)), which has that mean."""
    shock = math.sqrt(1 - r) * own - math.sqrt(r) * factor
    return special.ndtr(special.ndtri(mean) * math.sqrt(1 + s**2) + s * shock)
