"""Deciding whether importance sampling would make a study of insolvency cheaper."""

import math
from typing import NamedTuple

from depositsim.results.estimates import Estimate, Sample, Z
from depositsim.results.metrics import METRICS, Metric
from depositsim.running.blocks import Effort
from depositsim.running.importance_sampling import can_tilt, pilot_effort, tilted
from depositsim.running.stand_in import has_stand_in, stand_in
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.trials import outcomes

ON_SAMPLE = " Most cases ran on a weighted sample of the banks, and were corrected by runs of all."
PILOT_PATHS = 2000
_INSOLVENCY, _SURVIVAL = METRICS["insolvency_probability"], METRICS["survival_probability"]
_TRUE_INSOLVENCY = METRICS["true_insolvency_probability"]
_LEAST_GAIN, _FEWEST_PATHS = 1.5, 2000
# A pilot seldom meets the heaviest weights, and so overstates a gain. It counts to this power.
_CAUTION = 2 / 3
_JUDGING_ROUND = 2**40


class Plan(NamedTuple):
    """How a study's cases are run."""

    scenario: Scenario
    effort: Effort
    tilted: bool = False
    """Whether the study has added importance sampling."""

    def estimate(self, measure: Metric, sample: Sample) -> Estimate:
        """Return a metric. Under our tilt, its interval allows for one more of the heaviest paths.

        A few heavy weights can carry much of a rare event's variance, and a run often misses them.
        """
        (happened, weights), (value, low, high) = sample, measure.statistic(*sample)
        if not self.tilted or weights is None:
            return Estimate(value, low, high)
        heaviest = Z * weights[happened == (value < 0.5)].max(initial=0) / len(weights)
        below, above = (math.hypot(end - value, heaviest) for end in (low, high))
        return Estimate(value, max(value - below, 0.0), min(value + above, 1.0))


def might_tilt(scenario: Scenario, measure: Metric) -> bool:
    """Say whether the metric is one that a tilt aims at, and the user has set none."""
    aimed_at = any(measure is each for each in (_INSOLVENCY, _SURVIVAL, _TRUE_INSOLVENCY))
    return aimed_at and can_tilt(scenario) and not scenario.importance.is_on


def tilt_for(scenario: Scenario, effort: Effort) -> Scenario:
    """Return the scenario tilted by two series of pilots, the second refining the first."""
    for series in (1, 2):
        seed = pilot_effort(effort, series * _JUDGING_ROUND, PILOT_PATHS)
        scenario = tilted(scenario, **seed)
    return scenario


def planned(plain: Plan, tilt: Scenario, measure: Metric, paths_are_given: bool) -> Plan:
    """Return a plan with a scenario's tilt if a pilot shows that it pays, or else the plain one.

    Unless they are given, the paths are cut to those that the plain plan's precision needs.
    """
    paths = PILOT_PATHS * (4 if has_stand_in(tilt) else 1)
    (pilot,) = outcomes([stand_in(tilt)], pilot_effort(plain.effort, -1, paths))
    chance, _, high = (_INSOLVENCY if measure is _SURVIVAL else measure).estimate(pilot)
    gain = chance * (1 - chance) / paths / ((high - chance) / Z) ** 2 if high > chance else 0.0
    if gain < _LEAST_GAIN:
        return plain
    usual, block = plain.effort.get("paths") or plain.scenario.paths, plain.scenario.block_size
    needed = math.ceil(max(usual / gain**_CAUTION, _FEWEST_PATHS) / block) * block
    effort: Effort = {**plain.effort, "paths": usual if paths_are_given else min(needed, usual)}
    return Plan(plain.scenario.replace({"importance": tilt.importance}), effort, tilted=True)


def described(plan: Plan, sampled: bool) -> str:
    """Return what a report says of the shortcuts that were taken."""
    tilt = " Bad years were drawn more often, and the paths weighted to undo that."
    return tilt * plan.tilted + ON_SAMPLE * sampled
