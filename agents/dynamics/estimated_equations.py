"""The equations of estimated dynamics, each for one path, and the loops that apply them to all."""

from depositsim.agents.books.balance_sheet import capital_surplus
from depositsim.agents.dynamics.credit import finds_investors, log_shock, new_bad_loans, risky_loans
from depositsim.agents.machinery.arrays import Mask, Paths
from depositsim.agents.machinery.kernels import at, kernel
from depositsim.agents.machinery.loops import loop


@kernel
def loan_losses(
    new: float, settled: float, provisioning: float, loss_given_default: float, by_kind: float
) -> float:
    """Return expected losses: provisioning x new + loss given default x settled + by kind."""
    return max(provisioning * new + loss_given_default * settled + by_kind, 0.0)


@kernel
def earning_power(
    last: float, margin: float, memory: float, drag: float, bad_loans: float
) -> float:
    """Return income before losses: margin + memory x (last - margin) - drag x bad loans."""
    return margin + memory * (last - margin) - drag * bad_loans


@kernel
def after_tax(profit: float, tax_rate: float, relief: float) -> float:
    """Return net income."""
    return profit * (1 - (tax_rate if profit > 0 else relief))


@kernel
def dividend(profit: float, surplus: float, earnings_payout: float, payout: float) -> float:
    """Return a year's dividend: a share of any profit, and a share of capital above the target."""
    return earnings_payout * max(profit, 0.0) + payout * max(surplus, 0.0)


@kernel
def funding_growth(growth: float, shrinkage: float, net_income: float) -> float:
    """Return a year's growth in funding. A bank that loses money shrinks, by 30% at most."""
    return max(growth + shrinkage * min(net_income, 0.0), min(growth, -0.3))


@loop
def log_shocks(shock: Paths, s: float) -> None:
    """Turn normal draws into the logs of shocks whose mean is one."""
    for i in range(len(shock)):
        shock[i] = log_shock(shock[i], 0.0, s, 0.0)


@loop
def loan_year(
    losses: Paths,
    bad_loans: Paths,
    shock: Paths,
    common_shock: Paths,
    stress: Paths,
    loan_risk: tuple[Paths | float, ...],
    mix: tuple[float, float, float, float, float],
    terms: tuple[float, float, float, float, float],
    loss_rates: tuple[float, float],
) -> None:
    """Turn the shocks in ``losses`` into losses, and ``shock`` into the change in bad loans."""
    default_rate, construction_weight, property_weight, persistence = loan_risk
    loans, construction, property_loans, exposure, relapse = mix
    all_loans, workout, usual_loss, stressed_loss, provisioning = terms
    for i in range(len(losses)):
        bad, factor = bad_loans[i], shock[i] * common_shock[i]
        risky = risky_loans(
            loans, construction, at(construction_weight, i), property_loans, at(property_weight, i)
        )
        usual = new_bad_loans(at(default_rate, i), risky, at(persistence, i), bad, factor)
        stressed = (exposure + relapse * bad) * stress[i] * factor
        troubled = min(bad + max(usual + stressed, 0.0), all_loans)
        loss_given_default = usual_loss + stressed_loss * stress[i]
        by_kind = loss_rates[0] + loss_rates[1] * stress[i]
        expected = loan_losses(
            troubled - bad, workout * troubled, provisioning, loss_given_default, by_kind
        )
        losses[i] = min(expected * losses[i], all_loans / 2)
        shock[i] = (1 - workout) * troubled - bad


@loop
def income_year(
    income: Paths,
    power: Paths,
    bad_loans: Paths,
    bad_loan_change: Paths,
    losses: Paths,
    earning: tuple[float, float, float, float],
    tax: tuple[float, float],
    active: Mask,
) -> None:
    """Move earning power on a year, and turn the shocks in ``income`` into net income."""
    margin, memory, drag, volatility = earning
    for i in range(len(income)):
        last, bad = power[i], bad_loans[i] + bad_loan_change[i]
        now = earning_power(last, margin, memory, drag, bad) + volatility * income[i]
        power[i] = now if active[i] else last
        income[i] = after_tax(now - losses[i], tax[0], tax[1])


@loop
def capital_year(
    growth: Paths,
    draw: Paths,
    assets: Paths,
    liabilities: Paths,
    income: Paths,
    policy: tuple[float, float, float, float, float],
    new_equity: Paths | float,
    growing: tuple[float, float],
) -> None:
    """Turn the draws into dividends, and set growth. Investors meet all or none of a need."""
    adjustment, target, payout, earnings_payout, last_call = policy
    for i in range(len(draw)):
        profit = income[i] * assets[i]
        opening = capital_surplus(assets[i], liabilities[i], adjustment, target)
        surplus = opening + min(profit, 0.0)
        raises = (surplus < 0) & (draw[i] < at(new_equity, i))
        raises &= finds_investors(opening, assets[i], target, last_call)
        draw[i] = dividend(profit, surplus, earnings_payout, payout) + surplus * raises
        growth[i] = funding_growth(growing[0], growing[1], income[i])


@loop
def book(
    bad_loans: Paths,
    net_income: Paths,
    all_losses: Paths,
    bad_loan_change: Paths,
    losses: Paths,
    income: Paths,
    assets: Paths,
    active: Mask,
    dt: float,
) -> None:
    """Carry a period's share of the year into the bank's ratios and the industry's losses."""
    for i in range(len(active)):
        earlier = net_income[i]
        bad_loans[i] += bad_loan_change[i] * dt * active[i]
        net_income[i] = income[i] if active[i] else earlier
        all_losses[i] += losses[i] * dt * assets[i] / (1 + income[i] * dt) * active[i]
