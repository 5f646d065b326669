"""The value of a key at which a metric meets a target."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Unpack

from depositsim import views
from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import DOLLARS, FRACTION
from depositsim.results.estimates import UNKNOWN, Estimate
from depositsim.results.metrics import Metric
from depositsim.results.rehearsal import rehearsed
from depositsim.results.summaries import Outcome
from depositsim.running.blocks import Effort
from depositsim.scenarios.document.keys import Key, look_up
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.roots import crossing
from depositsim.studies.sweep import as_sweep
from depositsim.studies.trials import outcomes

_FEWEST_EVENTS = 5
_USUAL_EVENTS = 30
# A gap under this share of the metric's own margin of error is not worth another run.
_CLOSE_ENOUGH = 0.1


def solve(
    scenario: Scenario,
    key: str | Sequence[str],
    *,
    metric: str | Outcome = "insolvency_probability",
    target: float | str,
    between: tuple[float | str, float | str] | None = None,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> Estimate:
    """Find the value of a key at which a metric meets a target, on fixed random numbers.

    Args:
        scenario: What the other keys are. The search starts from its value of the key.
        key: A key that holds a number, or several that are all to take the same value.
        metric: The name of a metric, or a function of your own.
        target: What the metric should be, such as ``"5%"`` or ``"$1,206m"``.
        between: Where to look; anywhere in the key's range by default.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``. For a rare
            event, the default number of paths is raised until 30 of them should meet it.

    Returns:
        The value, between the two at which the ends of the metric's interval meet the target.
        An end that no value meets is NaN.
    """
    keys = [_numeric(scenario, name) for name in ([key] if isinstance(key, str) else key)]
    if not keys or len({each.unit for each in keys}) > 1:
        raise InputError("key: give one key, or several that share a unit.")
    ((name, measure),) = rehearsed([metric], [scenario]).items()
    goal = _read_target(name, measure, target)
    if measure.is_share_of_paths and not scenario.importance.is_on:
        effort["paths"] = _enough_paths(goal, effort.get("paths"), scenario)
    write = page_writer(report, overwrite)
    search = _Search(scenario, keys, measure, goal, effort)
    bounds = _bounds(scenario, keys, between)
    start, step = _first_guess(scenario, keys[0], bounds)
    value = search.meet(lambda estimate: estimate.value, start, step, bounds)
    if value is None:
        raise InputError(search.why_not(name))
    step = step if keys[0].whole else max(abs(value), step) / 20
    ends = [
        search.meet(lambda estimate: estimate.low, value, step, bounds),
        search.meet(lambda estimate: estimate.high, value, step, bounds),
    ]
    found = [end for end in ends if end is not None]
    low, high = min(value, *found, value), max(value, *found, value)
    if len(found) < len(ends):
        low, high = (end if end != value else math.nan for end in (low, high))
    write(lambda: search.page(name, Estimate(value, low, high)))
    return Estimate(value, low, high)


class _Search:
    def __init__(
        self, scenario: Scenario, keys: list[Key], measure: Metric, goal: float, effort: Effort
    ) -> None:
        self.scenario, self.keys, self.effort = scenario, keys, effort
        self.measure, self.goal = measure, goal
        self.tried: dict[float, Estimate] = {}
        self.refusal: InputError | None = None

    def meet(
        self,
        part: Callable[[Estimate], float],
        start: float,
        step: float,
        bounds: tuple[float, float],
    ) -> float | None:
        """Return where one part of the estimate meets the goal."""

        def gap(value: float) -> float:
            estimate = self._estimate(value)
            miss = part(estimate) - self.goal
            return 0.0 if abs(miss) <= _CLOSE_ENOUGH * (estimate.high - estimate.low) / 2 else miss

        return crossing(gap, self.tried, start, step, bounds, self.keys[0].whole)

    def page(self, metric: str, found: Estimate) -> str:
        """Return the report of a search that has ended."""
        names, effort = [key.name for key in self.keys], self.effort
        rows = [
            {names[0]: value, "metric": metric, **estimate._asdict()}
            for value, estimate in sorted(self.tried.items())
            if not math.isnan(estimate.value)
        ]
        solved = self.scenario.replace({key.name: key.write(found.value) for key in self.keys})
        trials, paths = as_sweep(rows, solved, names[:1]), effort.get("paths") or solved.paths
        return views.study_reports.of_solution(
            solved, names, metric, self.goal, found, trials, paths, effort.get("seed", 0)
        )

    def why_not(self, metric: str) -> str:
        """Say how near the values that were tried came."""
        key, show = self.keys[0], partial(self.measure.show, money=self.scenario.money)
        known = {x: e.value for x, e in self.tried.items() if not math.isnan(e.value)}
        if not known:
            return str(self.refusal or f"{metric} has no value here, whatever {key.name} is.")
        if max(known.values()) == min(known.values()):
            return (
                f"{key.name} has no effect on {metric}, which stays at {show(max(known.values()))} "
                f"from {key.show(min(known))} to {key.show(max(known))}. Solve for another key."
            )
        nearest = min(known, key=lambda x: abs(known[x] - self.goal))
        return (
            f"No value of {key.name} from {key.show(min(known))} to {key.show(max(known))} brings "
            f"{metric} to {show(self.goal)}. The nearest is {show(known[nearest])}, at "
            f"{key.show(nearest)}. Change the target, or solve for another key."
        )

    def _estimate(self, value: float) -> Estimate:
        if value not in self.tried:
            try:
                variant = self.scenario.replace({key.name: key.write(value) for key in self.keys})
            except InputError as error:
                self.refusal, self.tried[value] = error, UNKNOWN
            else:
                (paths,) = outcomes([variant], self.effort)
                self.tried[value] = self.measure.estimate(paths)
        return self.tried[value]


def _numeric(scenario: Scenario, name: str) -> Key:
    key = look_up(scenario, name)
    unset_number = key.value is None and key.unit is not None
    if isinstance(key.value, bool) or not (isinstance(key.value, int | float) or unset_number):
        raise InputError(f"{name} does not hold one number. Name a key, or an entry, that does.")
    return key


def _read_target(name: str, measure: Metric, target: float | str) -> float:
    try:
        goal = (DOLLARS if measure.unit == "dollars" else FRACTION).read(target)
    except ValueError as error:
        raise InputError(f"target: {error}") from None
    if not math.isfinite(goal):
        raise InputError(f"target: {target} is not a number that can be met.")
    if measure.unit == "probability" and not 0 < goal < 1:
        raise InputError(f'target: {name} can be aimed only between 0 and 100%, as in "5%".')
    if measure.unit == "ratio" and abs(goal) > 1:
        raise InputError(f'target: {target} with no unit is implausible. Did you mean "{target}%"?')
    return goal


def _enough_paths(probability: float, asked: int | None, scenario: Scenario) -> int:
    rare = min(probability, 1 - probability)
    advised = math.ceil(round(_USUAL_EVENTS / rare, 6))
    if asked is None:
        return max(scenario.paths, advised)
    if asked * rare < _FEWEST_EVENTS - 1e-9:
        raise InputError(
            f"paths: {asked:,} are too few to aim at a chance of {FRACTION.show(rare)}. "
            f"Use about {advised:,}."
        )
    return asked


def _bounds(
    scenario: Scenario, keys: list[Key], between: tuple[float | str, float | str] | None
) -> tuple[float, float]:
    low, high = max(key.bounds[0] for key in keys), min(key.bounds[1] for key in keys)
    if between is None:
        return low, high
    if not isinstance(between, tuple | list) or len(between) != 2:
        raise InputError(f"between: give two values of {keys[0].name}, the lowest and the highest.")
    # Each end is read as the key itself would read it, so a forgotten unit is caught.
    ends = (scenario.replace({keys[0].name: end}) for end in between)
    first, last = sorted(float(look_up(end, keys[0].name).value) for end in ends)
    return max(low, first), min(high, last)


def _first_guess(scenario: Scenario, key: Key, bounds: tuple[float, float]) -> tuple[float, float]:
    """Return where to start, and a first step of a size that suits the unit."""
    usual = 1.0 if key.unit is None else 0.002
    if key.unit is DOLLARS:
        usual *= scenario.roster.insured_deposits
    start = min(max(key.value or 0.0, bounds[0]), bounds[1])
    step = min(abs(start) / 2 or usual, bounds[1] - bounds[0]) or usual
    return (round(start), math.ceil(step)) if key.whole else (start, step)
