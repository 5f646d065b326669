"""A cheap stand-in for a scenario of very many banks: the same rules, on a sample of them."""

from depositsim.core.state import is_built_in
from depositsim.scenarios.populations.sample import GROUPS, LARGEST, sampled
from depositsim.scenarios.scenario import Scenario, classes_in, with_roster

_WORTH_IT_FROM = 4 * (LARGEST + GROUPS)


def has_stand_in(scenario: Scenario) -> bool:
    """Say whether a sample would be much quicker, and could follow the same rules.

    It cannot where banks are named or linked, or where a user's class may not allow for weights.
    """
    roster, cases = scenario.roster, (scenario, *scenario.policies.values())
    return (
        len(roster.banks) >= _WORTH_IT_FROM
        and all(map(is_built_in, classes_in(scenario)))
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
    roster = scenario.roster
    return with_roster(scenario, roster.memo.get(sampled, lambda: sampled(roster)))
