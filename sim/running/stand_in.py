"""A cheap stand-in for a scenario of very many banks: the same rules, on a sample of them."""

from depositsim.agents.machinery.memo import Memo
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.state import is_built_in
from depositsim.scenarios.populations.sample import GROUPS, LARGEST, sampled
from depositsim.scenarios.scenario import Scenario

_WORTH_IT_FROM = 4 * (LARGEST + GROUPS)


def has_stand_in(scenario: Scenario) -> bool:
    """Say whether a sample would be much quicker, and could follow the same rules.

    It cannot where banks are named or linked, or where a user's class may not allow for weights.
    """
    roster, cases = scenario.roster, (scenario, *scenario.policies.values())
    parts = [type(part) for rules in cases for _, part in rules if isinstance(part, Part)]
    classes = scenario.bank_class, scenario.company_class, scenario.fund_class, *parts
    return (
        len(roster.banks) >= _WORTH_IT_FROM
        and all(map(is_built_in, classes))
        and not (scenario.loans or roster.mergers)
        and not any(bank.pooled for bank in roster.banks)
        and all(rules.industry == scenario.industry for rules in cases)
        and not any(event.fail for event in scenario.script)
    )


def stand_in(scenario: Scenario) -> Scenario:
    """Return the scenario on a weighted sample of its banks, or itself if that will not do.

    It meets the same random numbers. Make any changes first: they would not keep the sample.
    """
    if not has_stand_in(scenario):
        return scenario
    small, roster = scenario.model_copy(), scenario.roster
    small._roster = sample = roster.memo.get(sampled, lambda: sampled(roster))
    if (before := scenario._insured_before_change) is not None:
        small._insured_before_change = before * sample.insured_deposits / roster.insured_deposits
    small._policies, small._memo = None, Memo()
    return small
