"""How each kind of loan goes bad, and what is lost on it."""

from pydantic import Field

from depositsim.core.arrays import Figure
from depositsim.core.parameters import Parameters
from depositsim.core.units import Share


class StressedDefaults(Parameters):
    """Further bad loans in a year, for each unit of stress and each dollar of the item."""

    construction: float = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of construction loans, per unit of stress"""
    property: float = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of other commercial property loans, per unit of stress"""
    brokered: float = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of brokered deposits, per unit of stress"""
    bad: float = Field(default=0.0, ge=0, le=2)
    """Extra bad loans a year per dollar of loans that are bad already, per unit of stress"""


class LossRates(Parameters):
    """Yearly losses on each kind of loan, besides those on loans that were booked as bad."""

    cards: Share = 0.0
    """Yearly loss rate on credit card loans"""
    business: Share = 0.0
    """Yearly loss rate on commercial and industrial loans"""
    construction: Share = 0.0
    """Yearly loss rate on construction loans"""
    other: Share = 0.0
    """Yearly loss rate on loans other than card, business and construction loans"""
    size: Share = 0.0
    """Extra yearly loss rate on all loans, per unit of log(assets / reference size)"""

    def of(
        self, loans: Figure, cards: Figure, business: Figure, construction: Figure, log_size: Figure
    ) -> Figure:
        """Return a bank's loss over its assets."""
        other = loans - cards - business - construction
        by_kind = self.cards * cards + self.business * business + self.construction * construction
        return by_kind + self.other * (other * (other > 0)) + self.size * log_size * loans
