"""A bank's chance of failing from its risk-weighted assets and capital (De Lisa and others 2011).

This is the European Commission's SYMBOL. It finds the default probability of a bank's borrowers at
which the Basel formula gives its risk-weighted assets. It fails if its losses pass its capital.
"""

import math

import scipy
from scipy import special

_LOSS_GIVEN_DEFAULT, _MATURITY, _SCALING = 0.45, 2.5, 1.06
_ONE_IN_A_THOUSAND = float(special.ndtri(0.999))
_RISING = (1e-5, 0.2)
"""Borrowers' default probabilities over which the formula rises."""


def unexpected_loss(pd: float, z: float) -> float:
    """Return 1.06 K(z): the loss beyond the expected one, over assets, at a shock of z."""
    correlation, scale = _terms(pd)
    shifted = (special.ndtri(pd) + math.sqrt(correlation) * z) / math.sqrt(1 - correlation)
    return float(scale * (special.ndtr(shifted) - pd))


def borrowers_default_probability(risk_weight: float) -> float:
    """Solve 1.06 K(G(0.999)) = 8% x risk-weighted assets / assets."""

    def gap(pd: float) -> float:
        return unexpected_loss(pd, _ONE_IN_A_THOUSAND) - 0.08 * risk_weight

    low, high = _RISING
    if gap(low) >= 0 or gap(high) <= 0:
        return low if gap(low) >= 0 else high
    return float(scipy.optimize.brentq(gap, low, high, xtol=1e-14))


def failure_probability(risk_weight: float, capital_ratio: float) -> float:
    """Return the chance of a shock at which the unexpected loss passes the capital."""
    pd = borrowers_default_probability(risk_weight)
    correlation, scale = _terms(pd)
    defaults = min(max(pd + capital_ratio / scale, 0.0), 1.0)
    z = (math.sqrt(1 - correlation) * special.ndtri(defaults) - special.ndtri(pd)) / math.sqrt(
        correlation
    )
    return float(special.ndtr(-z))


def _terms(pd: float) -> tuple[float, float]:
    """Return the borrowers' correlation R, and the loss for each one that defaults."""
    w = math.expm1(-50 * pd) / math.expm1(-50)
    b = (0.11852 - 0.05478 * math.log(pd)) ** 2
    maturity = (1 + (_MATURITY - 2.5) * b) / (1 - 1.5 * b)
    return 0.12 * w + 0.24 * (1 - w), _SCALING * _LOSS_GIVEN_DEFAULT * maturity
