"""Trying values of a key until a metric meets a goal."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import special

from depositsim.core.errors import InputError
from depositsim.results.estimates import UNKNOWN, Estimate
from depositsim.results.metrics import Metric
from depositsim.running.stand_in import stand_in
from depositsim.scenarios.document.keys import Key
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.roots import crossing
from depositsim.studies.shortcuts import Plan
from depositsim.studies.trials import outcomes

# A gap under this share of the metric's own margin of error is not worth another run.
_CLOSE_ENOUGH = 0.1
_MOST_CHECKS = 4
_VALUE, _LOW, _HIGH = range(3)


class Search:
    """A metric as a function of some keys' common value, on fixed random numbers."""

    def __init__(
        self,
        plan: Plan,
        keys: list[Key],
        measure: Metric,
        goal: float,
        bounds: tuple[float, float],
        on_sample: bool = False,
    ) -> None:
        self.plan, self.keys, self.measure, self.goal = plan, keys, measure, goal
        self.bounds, self.on_sample = bounds, on_sample
        self.tried: dict[float, Estimate] = {}
        self.out_of_reach = False
        """Whether all the banks have confirmed that no value meets the goal."""
        self._refusal: InputError | None = None
        self._corrected: Callable[[Estimate], Estimate] = lambda estimate: estimate

    def case(self, value: float) -> Scenario:
        """Return the scenario with the keys at a value."""
        return self.plan.scenario.replace({key.name: key.write(value) for key in self.keys})

    def at(self, value: float) -> Estimate:
        """Return the metric at a value, running it if that has not been done."""
        if value not in self.tried:
            try:
                case = self.case(value)
            except InputError as error:
                self._refusal, self.tried[value] = error, UNKNOWN
            else:
                (paths,) = outcomes([stand_in(case) if self.on_sample else case], self.plan.effort)
                self.tried[value] = self.plan.estimate(self.measure, self.measure.sample(paths))
        return self._corrected(self.tried[value])

    def meet(self, start: float, step: float, part: int = _VALUE) -> float | None:
        """Return where the estimate, or one end of its interval, meets the goal."""

        def gap(value: float) -> float:
            estimate = self.at(value)
            miss = estimate[part] - self.goal
            return 0.0 if abs(miss) <= _CLOSE_ENOUGH * (estimate.high - estimate.low) / 2 else miss

        return crossing(gap, self.tried, start, step, self.bounds, self.keys[0].whole)

    def meet_checked(self, full: "Search", start: float, step: float) -> float | None:
        """Meet the goal on the sample, as corrected by all the banks; ``None`` if that fails.

        All the banks are run at the sample's answer, and the sample's curve is moved to pass
        through their result. That is repeated until their own interval holds the goal.
        """
        value = self.meet(start, step)
        for _ in range(_MOST_CHECKS):
            anchor = self._nearest() if value is None else value
            if anchor is None or math.isnan((check := full.at(anchor)).value):
                return None
            self.at(anchor)
            self._corrected = _shift(self.tried[anchor], check, self.measure.is_share_of_paths)
            missed, value = value is None, self.meet(anchor, self.fine_step(anchor, step))
            if missed and value is None:
                self.out_of_reach = True
                return None
            if value is not None and check.low <= self.goal <= check.high:
                return value
        return None

    def _known(self) -> dict[float, float]:
        return {x: self.at(x).value for x, e in self.tried.items() if not math.isnan(e.value)}

    def _nearest(self) -> float | None:
        """Return the value that came nearest to the goal, unless none had any effect."""
        known = self._known()
        varies = len(set(known.values())) > 1
        return min(known, key=lambda x: abs(known[x] - self.goal)) if varies else None

    def interval(self, value: float, step: float) -> Estimate:
        """Return a solution, between those at which the ends of the metric's interval meet it."""
        ends = [self.meet(value, self.fine_step(value, step), part) for part in (_LOW, _HIGH)]
        found = [end for end in ends if end is not None]
        low, high = min([value, *found]), max([value, *found])
        if len(found) < len(ends):
            low, high = (end if end != value else math.nan for end in (low, high))
        return Estimate(value, low, high)

    def fine_step(self, value: float, step: float) -> float:
        """Return a step for looking close to a value."""
        return step if self.keys[0].whole else max(abs(value), step) / 20

    def why_not(self, metric: str) -> str:
        """Say how near the values that were tried came."""
        key, show = self.keys[0], partial(self.measure.show, money=self.plan.scenario.money)
        known = self._known()
        if not known:
            return str(self._refusal or f"{metric} has no value here, whatever {key.as_typed} is.")
        tried = f"from {key.show(min(known))} to {key.show(max(known))}"
        if (nearest := self._nearest()) is None:
            return (
                f"{key.as_typed} has no effect on {metric}, which stays at "
                f"{show(max(known.values()))} {tried}. Solve for another key."
            )
        return (
            f"No value of {key.as_typed} {tried} brings "
            f"{metric} to {show(self.goal)}. The nearest is {show(known[nearest])}, at "
            f"{key.show(nearest)}. Change the target, or solve for another key."
        )


def _shift(old: Estimate, new: Estimate, is_chance: bool) -> Callable[[Estimate], Estimate]:
    """Return the shift that takes one estimate to another. A chance moves in its log odds."""
    if is_chance and all(0 < x < 1 for x in (*old, *new)):
        odds = special.logit(new) - special.logit(old)
        return lambda estimate: Estimate(*special.expit(special.logit(estimate) + odds).tolist())
    shift = np.subtract(new, old)
    return lambda estimate: Estimate(*(estimate + shift).tolist())
