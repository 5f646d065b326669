"""A Poisson number of failures, of random size and loss (Jarrow, Madan and Unal 2006)."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field
from scipy import special

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.pool import BankPool
from depositsim.agents.bank.profile import Profile
from depositsim.agents.dynamics.steady import SteadyDynamics
from depositsim.core.arrays import Paths
from depositsim.core.units import LargeSum


class CompoundPoissonDynamics(SteadyDynamics):
    """Poisson failures, with Frechet sizes and Weibull loss rates (Jarrow, Madan and Unal 2006)."""

    kind = "compound_poisson"

    failures_per_year: float = Field(ge=0, le=2000, title="Failures a year")
    """Mean number of bank failures in a year"""
    size_shape: float = Field(gt=0.1, le=100, title="Shape of failure sizes")
    """Frechet shape of failed banks' assets: a lower value makes huge failures likelier"""
    size_scale: LargeSum = Field(gt=0, title="Scale of failure sizes")
    """Frechet scale of failed banks' assets: a higher value makes failed banks larger"""
    size_cap: LargeSum = Field(gt=0, title="Largest possible failure")
    """Assets of the largest bank that can fail"""
    loss_shape: float = Field(gt=0.1, le=100, title="Shape of loss rates")
    """Weibull shape of a failure's loss over assets: a lower value spreads losses wider"""
    loss_scale: float = Field(gt=0, le=1, title="Scale of loss rates")
    """Weibull scale of a failure's loss over assets: losses rise in proportion to it"""
    loss_size_elasticity: float = Field(default=0.0, ge=-1, le=0, title="Size effect on loss rates")
    """Elasticity of a failure's loss rate to the bank's assets, above the reference size"""

    def check(self, banks: Sequence[Profile]) -> None:
        if len(banks) > 1 or not banks[0].pooled:
            raise ValueError(
                "compound_poisson invents the banks that fail, so the industry must be one pool. "
                "Set industry.pool_rest = true, and unset industry.size_classes."
            )
        if self.failures_per_year > banks[0].members:
            raise ValueError(
                f"{self.failures_per_year:g} failures a year are more than the industry's "
                f"{banks[0].members} banks. Lower failures_per_year."
            )

    def draw_failures(self, bank: Bank) -> None:
        assert isinstance(bank, BankPool)
        clock = bank.model.clock
        counts = _poisson(self.failures_per_year * clock.dt, bank.stream("count").uniform())
        # A stream for this period alone, so that one more failure now shifts no later draw.
        draws = bank.passing_stream("failures")
        most = int(counts.max())
        uniforms = np.array([(draws.uniform(), draws.uniform()) for _ in range(most)])
        paths, order = np.nonzero(np.arange(most) < counts[:, np.newaxis])
        if most:
            size, loss_rate = (
                self.size(uniforms[order, 0, paths]),
                self.loss(uniforms[order, 1, paths]),
            )
            loss_rate *= (
                np.maximum(size / bank.profile.reference_size, 1) ** self.loss_size_elasticity
            )
            bank.lose_members(paths, size, loss_rate, counts=np.ones(len(paths)))

    def size(self, u: Paths) -> Paths:
        """Return A = c ((c / cap)^a - ln(1 - u))^(-1 / a): Frechet, given A < cap (equation 23)."""
        a, c = self.size_shape, self.size_scale
        return c * ((c / self.size_cap) ** a - np.log1p(-u)) ** (-1 / a)

    def loss(self, u: Paths) -> Paths:
        """Return l = c (-ln(1 - u))^(1 / a): Weibull (equation 24)."""
        return self.loss_scale * (-np.log1p(-u)) ** (1 / self.loss_shape)


def _poisson(mean: float, u: Paths) -> Paths:
    """Invert the distribution function, so that a higher mean only ever adds failures."""
    far_in_the_tail = int(mean + 10 * mean**0.5 + 20)
    below = special.pdtr(np.arange(far_in_the_tail), mean)
    return np.searchsorted(below, u, side="right").astype(float)
