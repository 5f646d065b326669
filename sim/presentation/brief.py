"""The few dozen keys of a scenario that a user is likely to change."""

from depositsim.scenarios.document.keys import keys_of
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.toml_writer import some_keys_text
from depositsim.scenarios.scenario import Scenario

_USUAL = (
    *("years", "paths", "industry.coverage_change", "economy.conditions.severity"),
    *("examination.interval", "examination.detection", "closure.capital_ratio"),
    *("categories.well", "categories.adequate", "categories.large_extra"),
    *(
        "categories.unrealised_from",
        "limits.construction",
        "limits.growth",
        "limits.long_term_debt",
    ),
    *("holding_companies.liability", "resolution.liquidation_loss", "resolution.ranking"),
    *("resolution.systemic_above", "resolution.giants.through_parent_from"),
    *("resolution.giants.plan_works", "reserving.first_estimates.excess", "assessment"),
    *("fund.initial_balance", "fund.initial_ratio", "fund.investment_return"),
    "fund.backstop.limit",
)


def brief(scenario: Scenario, extends: str, changed: list[str]) -> str:
    """Return them, and any that were ``changed``, as a commented file that extends the scenario."""
    wanted = (*_USUAL, *scenario.report.sliders, *(each.key for each in scenario.report.matters))
    # Writing down a key that a scripted law sets would hold it fixed under every law.
    by_law = [key for event in scenario.script if event.enacts for key in event.changes]
    by_law += [key.removesuffix(".kind") for key in by_law]
    names = [
        key.name
        for key in keys_of(scenario)
        if any(covers(t, key.name) for t in changed)
        or (
            any(covers(t, key.name) for t in wanted)
            and not any(covers(t, key.name) for t in by_law)
        )
    ]
    return some_keys_text(scenario, names, scenario.inputs, scenario.money, extends)
