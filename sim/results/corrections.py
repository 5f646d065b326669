"""Errors that were corrected after a release, and that can change the replay of a stored result."""

from collections.abc import Callable, Collection
from typing import NamedTuple

from depositsim.scenarios.scenario import Scenario


class Correction(NamedTuple):
    """What was put right, and which rules it touches."""

    description: str
    touches: Callable[[Scenario], bool]


def _has_short_periods(scenario: Scenario, role: str, *kinds: str) -> bool:
    chain = (getattr(base, "kind", None) for base in type(getattr(scenario, role)).__mro__)
    return scenario.steps_per_year > 1 and any(kind in kinds for kind in chain)


CORRECTIONS = {
    "yearly-bill": Correction(
        "short periods now collect the whole of a year's premium or rebate",
        lambda s: _has_short_periods(s, "assessment", "firrea", "countercyclical"),
    ),
    "scripted-shock": Correction(
        "a scripted market shock now sours as many loans in short periods as in a year",
        lambda s: (
            _has_short_periods(s, "dynamics", "credit")
            and any(event.market_shock is not None for event in s.script)
        ),
    ),
    "replaced-members": Correction(
        "a pool whose members are replaced now loses as many in short periods as in a year",
        lambda s: (
            _has_short_periods(s, "dynamics", "historical")
            and getattr(s.dynamics, "replace_failed", False)
        ),
    ),
    "pool-members": Correction(
        "a pool's members now fall as they fail, which lowers the count of failures",
        lambda s: (
            not getattr(s.dynamics, "replace_failed", True)
            and any(bank.pooled for bank in s.roster.banks)
        ),
    ),
    "coverage-change": Correction(
        "a change of coverage no longer changes the dollars that the fund starts with",
        lambda s: bool(s.industry.coverage_change and s.fund.initial_ratio),
    ),
}


def made_since(known: Collection[str], scenario: Scenario) -> list[str]:
    """Return the names of the corrections that touch a scenario, apart from those known."""
    rules = (scenario, *scenario.policies.values())
    return [
        name
        for name, correction in CORRECTIONS.items()
        if name not in known and any(map(correction.touches, rules))
    ]
