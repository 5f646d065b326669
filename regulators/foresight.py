"""The rules as a bank foresees them: what would befall it at each capital ratio."""

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.balance_sheet import INSURED, BalanceSheet
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.estates import Estate, Estates
from depositsim.agents.bank.portfolio import Portfolio
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.risk_choice.outlook import Table
from depositsim.agents.bank.risk_choice.prospects import Prospects, capital_grid
from depositsim.agents.bank.standing import Standing
from depositsim.core.arrays import share
from depositsim.regulators.closure import ThresholdClosure

if TYPE_CHECKING:
    from depositsim.scenarios.scenario import Scenario


def foresee(bank: Bank, rules: "Scenario", roster: Sequence[Profile]) -> tuple[Prospects, Table]:
    """Return a bank's prospects, and the premium that goes with them, over its liabilities.

    They follow from its starting figures and the rules alone, so they hold on every path.
    """
    closure, behaviour = _as_threshold(bank, rules), bank.model.rules
    ratios, levels = capital_grid(closure.capital_ratio), behaviour.risk_choice.levels
    twin = _twin(bank, ratios, rules)
    sheet, everywhere = twin.balance_sheet, np.arange(len(ratios))
    examined = min(1 / rules.examination.interval, 1)
    closes, estate = (
        closure.chance(twin, rules.examination.error),
        Estate(bank.profile.position, everywhere, sheet),
    )
    estates = Estates.join([estate], roster)
    if (hidden := behaviour.dynamics.foreseen_loss(twin, ratios)) is not None:
        chance, size = hidden
        closes = closes + (1 - closes) * chance
        estates = estates.less(share(chance, closes) * size * sheet.assets, "unbooked_loss")
    receivership = rules.resolution.resolve(estates)
    prospects = Prospects(
        ratios,
        levels,
        behaviour.dynamics.outlook(twin, levels),
        behaviour.risk_choice.cost_of(levels),
        twin.standing.may_pay_dividends.astype(np.float64),
        examined * closes,
        receivership.to_shareholders / sheet.liabilities,
        np.delete(receivership.losses, INSURED, axis=0).sum(axis=0) / sheet.liabilities,
        receivership.cost / sheet.liabilities,
    )
    quoted = rules.assessment.shifted(rules.assessment.quote(twin))
    premium = quoted * rules.assessment.base_share(twin)
    pricing = rules.assessment.risk_pricing
    premium = premium if pricing is None else premium + pricing.charge(prospects)
    return prospects, premium * (1 - rules.assessment.passed_on)


def _as_threshold(bank: Bank, rules: "Scenario") -> ThresholdClosure:
    """Return the closure rule as a threshold. That of a user's own rule is found by trying it."""
    if isinstance(rules.closure, ThresholdClosure):
        return rules.closure
    ratios = np.arange(-1000, 201) / 1000
    twin = _twin(bank, ratios, rules)
    # Cut off from the world, a rule cannot draw numbers or make the plan depend on one path.
    twin.__dict__.update(model=None, _streams={})
    try:
        threshold = ratios[rules.closure.closes(twin)].max(initial=-1)
    except (AttributeError, IndexError, ValueError):
        threshold = min(rules.categories.critical, 0.2)
    return ThresholdClosure(capital_ratio=float(threshold))


def _twin(bank: Bank, ratios: Table, rules: "Scenario") -> Bank:
    """Return the bank as it started, but with a path for each capital ratio, just examined."""
    twin, claims = copy.copy(bank), np.array(bank.profile.claims)[:, np.newaxis]
    claims = claims if claims.any() else claims + 1
    twin.balance_sheet = BalanceSheet.of(claims.sum() / (1 - ratios), claims)
    twin.portfolio, twin.standing = Portfolio(bank.profile, ratios.shape), Standing(ratios)
    twin.__dict__.update(active=np.ones(ratios.shape, dtype=bool), _array_shape=ratios.shape)
    plain = rules.categories.model_copy(update={"unrealised_from": None})  # Those differ by path.
    plain.require(twin)
    plain.classify(twin)
    if rules.assessment.needs_scores:
        twin.standing.score = rules.early_warning.score(twin)
    return twin
