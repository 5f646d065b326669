"""Losses that a bank carries and has not booked.

Real failures cost about a fifth of assets, whatever capital their last accounts showed. So the loss
is in the bank before it is closed, and is of one order wherever it is found. The books and the
stress tell how likely it is to be there, and whether the bank has loans that could hide it.
"""

from typing import Any

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.stress import Stress, lognormal, shocks_of
from depositsim.core.arrays import (
    Figure,
    Mask,
    Paths,
    Selector,
    Subset,
    at_least,
    happens,
    is_nothing,
    negative,
    positive,
    share,
    weighted_sum,
)
from depositsim.core.parameters import Parameters
from depositsim.core.streams import another
from depositsim.core.units import Share

_MOST_OF_LOANS = 0.8
_RECOVERED = 0.05
"""The own capital ratio from which a bank has put a loss behind it."""


class HiddenOdds(Parameters):
    """The yearly chance that a bank's loans are worth far less than its books say, as a logit."""

    constant: float = Field(default=-30.0, title="Baseline odds of a hidden loss")
    """Log odds of a hidden loss in a year, before the other effects"""
    capital: float = Field(default=0.0, le=0, title="Capital as a sign of hidden losses")
    """Change in the log odds, per unit of the bank's own capital ratio, up to 12%"""
    bad_loans: float = Field(default=0.0, title="Bad loans as a sign of hidden losses")
    """Rise in the log odds, per unit of log(bad loans over assets + 0.2%)"""
    losses: float = Field(default=0.0, title="Losses as a sign of hidden losses")
    """Rise in the log odds, per unit of last year's net loss over assets, up to 5%"""
    stress: float = Field(default=0.0, title="Stress effect on hidden losses")
    """Rise in the log odds, per unit of the year's stress"""
    construction: float = Field(default=0.0, title="Construction effect on hidden losses")
    """Rise in the log odds, per unit of stress x construction loans over assets"""
    size: float = Field(default=0.0, title="Size effect on hidden losses")
    """Rise in the log odds, per unit of log(assets / reference size), to 100 times"""
    common_spread: float = Field(default=0.0, ge=0, le=3, title="Common shock to hidden losses")
    """Standard deviation of a yearly shock to all banks' log odds"""
    error: float = Field(default=0.0, ge=0, le=3, title="Error in the odds of hidden losses")
    """Standard error of the level of the log odds, which each path draws once"""


class HidingRoom(Parameters):
    """The most that a bank's loans can hide, at the reference size. Clean ones in a calm year hide
    nothing."""

    bad_loans: float = Field(default=0.0, ge=0, le=50, title="What bad loans can hide")
    """Most hidden loss for each dollar of loans that are known to be bad"""
    stress: float = Field(default=0.0, ge=0, le=50, title="What loans under stress can hide")
    """Most hidden loss for each dollar of any loan, per unit of stress"""

    def of(self, loans: Any, bad_loans: Any, stress: Any) -> Any:
        """Return that most, over assets."""
        return self.bad_loans * bad_loans + self.stress * positive(stress) * loans


def odds_terms(
    capital: Any, held: Any, stress: Stress, at: Selector = np.asarray
) -> dict[str, Any]:
    """Return what each coefficient of those odds multiplies. ``at`` picks from ``held``."""
    return {
        "constant": 1.0,
        "size": at(held.log_size),
        "stress": stress.overall,
        "construction": stress.on_property * at(held.construction_loans),
        "capital": np.clip(capital, 0.0, 0.12),
        "bad_loans": np.log(at(held.bad_loans) + 0.002),
        "losses": np.clip(-at(held.net_income), 0.0, 0.05),
    }


class Hiding(Parameters):
    """The keys and equations of unbooked losses."""

    hidden_odds: HiddenOdds = HiddenOdds()
    hidden_room: HidingRoom | None = None
    """How much loans can hide, by their state; if unset, up to four fifths of any loans"""
    hidden_depth: Share = Field(default=0.1, title="Depth of a hidden loss")
    """What a hidden loss takes beyond the bank's own capital, over assets, at the reference size"""
    hidden_size_elasticity: float = Field(
        default=0.0, ge=-1, le=0, title="Size effect on that depth"
    )
    """Elasticity of a hidden loss's depth, and the room for it, to size above the reference size"""
    hidden_dispersion: float = Field(default=0.0, ge=0, le=2, title="Dispersion of that depth")
    """Standard deviation of the log of a hidden loss's depth"""
    surfacing: Share = Field(default=0.3, title="Surfacing of hidden losses")
    """Share of a bank's unbooked loss that comes on to its books in a year, unasked"""
    festering: Share = Field(default=0.2, title="Growth of hidden losses")
    """Yearly growth of a loss that stays unbooked, as the bad lending goes on"""
    sudden_chance: Share = 0.0
    """Yearly chance of a large fraud"""
    sudden_error: float = Field(default=0.0, ge=0, le=3, title="Error in the chance of fraud")
    """Standard error of the log of that chance, which each path draws once"""
    sudden_loss: Share = 0.2
    """Cost of a fraud, over assets, at a bank of the reference size"""
    sudden_size_elasticity: float = Field(default=0.0, ge=-1, le=0)
    """Elasticity of a fraud's share of assets to size, above the reference size"""

    def hide_losses(self, bank: Bank, capital: Paths, stress: Stress) -> None:
        """As a year begins, draw the banks whose loans hide a loss, and those that are robbed."""
        held, shocks = bank.portfolio, shocks_of(bank)
        for_loss, for_fraud = shocks.uniform(), shocks.uniform()
        is_exposed = bank.active & ~self._carry_over(bank, capital)
        log_odds = self.hidden_log_odds(bank, capital, stress, np.asarray) + self._common_odds(bank)
        struck = happens(log_odds, for_loss) & is_exposed
        if subset := Subset.where(struck):
            shock = lognormal(special.ndtri(another(subset.of(for_fraud))), self.hidden_dispersion)
            at = subset.of
            _hide(bank, subset, self.hidden_size(bank, at(capital), stress.at(at), at, shock))
        error = bank.model.economy.error_in("fraud")
        fraud = self.sudden_chance * lognormal(error, self.sudden_error)
        if subset := Subset.where((for_fraud < fraud) & bank.active):
            stolen = self.sudden_loss * held.size_effect(self.sudden_size_elasticity, subset.of)
            _hide(bank, subset, np.minimum(stolen, _MOST_OF_LOANS * subset.of(held.loans)))
            held.defrauded = held.defrauded | subset.spread(True, elsewhere=False)

    def likely_loss(
        self, bank: Bank, capital: Paths, stress: Stress, at: Selector
    ) -> tuple[Any, Any]:
        """Return the chance of a hidden loss if the draw were now, and its size over assets."""
        chance = special.expit(self.hidden_log_odds(bank, capital, stress, at))
        return chance, self.hidden_size(bank, capital, stress, at)

    def hidden_log_odds(self, bank: Bank, capital: Paths, stress: Stress, at: Selector) -> Any:
        """Return the log odds of that chance."""
        terms = odds_terms(capital, bank.portfolio, stress, at)
        return weighted_sum((getattr(self.hidden_odds, name), x) for name, x in terms.items())

    def hidden_size(
        self, bank: Bank, capital: Paths, stress: Stress, at: Selector, shock: Figure = 1.0
    ) -> Any:
        """Return that size: the bank's capital and a depth, as far as its loans could hide them."""
        held = bank.portfolio
        by_size, loans = held.size_effect(self.hidden_size_elasticity, at), at(held.loans)
        most = _MOST_OF_LOANS * loans
        if (room := self.hidden_room) is not None:
            most = np.minimum(most, by_size * room.of(loans, at(held.bad_loans), stress.overall))
        return np.clip(capital + self.hidden_depth * by_size * shock, 0, most)

    def _carry_over(self, bank: Bank, capital: Paths) -> Mask:
        """Let an unbooked loss grow, and say where it has sunk the bank.

        A bank that has booked it all and recovered starts afresh.
        """
        held = bank.portfolio
        if not (subset := Subset.where(np.asarray(_is_struck(held) & bank.active))):
            return np.zeros(subset.shape, bool)
        at = subset.of
        left, loans = at(held.unbooked), at(held.loans) * at(bank.balance_sheet.assets)
        grown = left + np.minimum(self.festering * left, positive(_MOST_OF_LOANS * loans - left))
        held.unbooked = subset.into(held.unbooked, grown)
        if (recovered := (left == 0) & at_least(at(capital), _RECOVERED)).any():
            held.written_down = subset.into(held.written_down, at(held.written_down) * ~recovered)
            held.defrauded = held.defrauded & subset.spread(~recovered, elsewhere=True)
        return subset.spread(is_sunk(bank, at(capital), at), elsewhere=False)

    def _common_odds(self, bank: Bank) -> Paths:
        """Return the year's shock to all banks' log odds, and the path's error in their level."""
        economy, s, e = bank.model.economy, self.hidden_odds.common_spread, self.hidden_odds.error
        shock = economy.shared("hidden losses", economy.stream("hidden losses").normal)
        return s * shock + e * economy.error_in("hidden losses") - (s**2 + e**2) / 2


def is_sunk(bank: Bank, capital: Paths, at: Selector) -> Any:
    """Say where a hidden loss, booked or not, has taken all of a bank's capital. No other comes."""
    held = bank.portfolio
    left = capital * at(bank.balance_sheet.assets) - at(held.unbooked)
    return _is_struck(held, at) & (left <= 0)


def keeping_hidden_loans(bank: Bank, growth: Paths, losses: Paths) -> Paths:
    """Return the year's growth, such that no bank sheds the loans in which its loss is hidden."""
    held = bank.portfolio
    if is_nothing(held.unbooked) or not (subset := Subset.where((held.unbooked > 0) & bank.active)):
        return growth
    loans = subset.of(held.loans) * subset.of(bank.balance_sheet.assets)
    least = negative(
        share(subset.of(held.unbooked), _MOST_OF_LOANS * loans) + subset.of(losses) - 1
    )
    return subset.into(growth, np.maximum(subset.of(growth), least))


def _is_struck(held: Portfolio, at: Selector = np.asarray) -> Any:
    return at(held.unbooked) + at(held.written_down) > 0


def _hide(bank: Bank, subset: Subset, over_assets: Figure) -> None:
    """Raise what a bank has yet to book to this much."""
    held, amount = bank.portfolio, over_assets * subset.of(bank.balance_sheet.assets)
    held.unbooked = subset.into(held.unbooked, np.maximum(subset.of(held.unbooked), amount))
