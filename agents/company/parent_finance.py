"""The equations by which a parent pays its way."""

import numpy as np

from depositsim.core.arrays import Figure, Mask, Paths, positive


def can_raise_funds(stakes: Figure, equity: Paths, funding_limit: float) -> Mask:
    """Say whether anyone will lend or invest: only while stakes / equity is within the limit."""
    return (equity > 0) & (stakes <= funding_limit * equity)


def finance(
    spare: Paths, debt_gap: Paths, asset_gap: Paths, funded: Mask
) -> tuple[Paths, Paths, Paths]:
    """Return a parent's borrowing, investment and dividend.

    It borrows up to its usual debt, and buys other assets with that. If it owes more than usual,
    its spare cash repays debt first. Shareholders get the rest of the spare cash.
    """
    borrowed = positive(debt_gap) * funded
    invested = np.minimum(positive(asset_gap), borrowed)
    spare = positive(spare + borrowed - invested)
    repaid = np.minimum(positive(-debt_gap), spare)
    return borrowed - repaid, invested, spare - repaid


def rescues(needs: Paths, means: Paths) -> Paths:
    """Return what each bank (a row) is given: in turn, its whole need if the means left meet it."""
    given = np.empty_like(needs)
    for bank, need in enumerate(needs):
        given[bank] = need * (need <= means)
        means = means - given[bank]
    return given
