"""The value of a key at which a metric meets a target."""

import math
from collections.abc import Sequence
from typing import Unpack

from depositsim import views
from depositsim.core.errors import InputError
from depositsim.core.units import DOLLARS, FRACTION
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import Metric
from depositsim.results.summaries import Outcome
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort
from depositsim.running.importance_sampling import pilot_effort
from depositsim.running.stand_in import has_stand_in
from depositsim.scenarios.document.keys import Key, look_up
from depositsim.scenarios.document.relative import RelativeKey, to_solve_for
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.search import Search
from depositsim.studies.shortcuts import PILOT_PATHS, Plan, described, might_tilt, planned, tilt_for
from depositsim.studies.sweep import as_sweep

_FEWEST_EVENTS = 5
_USUAL_EVENTS = 30
# Pilots pay for themselves only at chances below these, with a sample of the banks and without.
_RARE_ON_SAMPLE, _RARE = 0.02, 0.003


def solve(
    scenario: Scenario,
    key: str | Sequence[str],
    *,
    metric: str | Outcome = "insolvency_probability",
    target: float | str,
    between: tuple[float | str, float | str] | None = None,
    shortcuts: bool = True,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> Estimate:
    """Find the value of a key at which a metric meets a target, on fixed random numbers.

    Args:
        scenario: What the other keys are. The search starts from its value of the key.
        key: A key that holds a number, or several that are all to take the same value.
            With ``+=``, ``-=`` or ``*=`` after it, the size of that change is found, and the key
            may hold a table.
        metric: The name of a metric, or a function of your own.
        target: What the metric should be, such as ``"5%"`` or ``"$1,206m"``.
        between: Where to look; anywhere in the key's range by default.
        shortcuts: Whether to use importance sampling, and a sample of the banks, where they help.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``. For a rare
            event, the default number of paths is raised until 30 of them should meet it.

    Returns:
        The value, between the two at which the ends of the metric's interval meet the target.
        An end that no value meets is NaN.
    """
    names = [key] if isinstance(key, str) else list(key)
    keys = [_numeric(scenario, name) for name in names]
    if not keys or len({each.unit for each in keys}) > 1:
        raise InputError("key: give one key, or several that share a unit.")
    ((name, measure),) = checked_metrics([metric], [scenario]).items()
    goal = _read_target(name, measure, target)
    paths_are_given = effort.get("paths") is not None
    if measure.is_share_of_paths and not scenario.importance.is_on:
        effort["paths"] = _enough_paths(goal, effort.get("paths"), scenario)
    write = page_writer(report, overwrite)
    bounds = _bounds(scenario, keys, between)
    start, step = _first_guess(scenario, keys[0], bounds)
    plan, on_sample = Plan(scenario, effort), shortcuts and has_stand_in(scenario)

    def searching(plan: Plan, on_sample: bool) -> Search:
        return Search(plan, keys, measure, goal, bounds, on_sample)

    rare = min(goal, 1 - goal) <= (_RARE_ON_SAMPLE if on_sample else _RARE)
    if shortcuts and rare and might_tilt(scenario, measure):
        # The tilt must suit the answer, so a rough answer comes first.
        pilots = Plan(tilt_for(scenario, effort), pilot_effort(effort, -2, PILOT_PATHS))
        rough = searching(pilots, on_sample)
        if (near := rough.meet(start, step)) is not None:
            plan = planned(plan, tilt_for(rough.case(near), effort), measure, paths_are_given)
            start, step = near, rough.fine_step(near, step)
    full, search = searching(plan, False), searching(plan, on_sample)
    value = search.meet_checked(full, start, step) if on_sample else None
    if value is None and not search.out_of_reach:
        search, value = full, full.meet(start, step)
    if value is None:
        raise InputError(search.why_not(name))
    found = search.interval(value, step)
    write(lambda: _page(search, scenario, name, found))
    return found


def _page(search: Search, scenario: Scenario, metric: str, found: Estimate) -> str:
    names, effort = [key.as_typed for key in search.keys], search.plan.effort
    rows = [
        {names[0]: value, "metric": metric, **search.at(value)._asdict()}
        for value, estimate in sorted(search.tried.items())
        if not math.isnan(estimate.value)
    ]
    solved = scenario.replace({key.name: key.write(found.value) for key in search.keys})
    trials, paths = as_sweep(rows, solved, names[:1]), effort.get("paths") or solved.paths
    method = paths, effort.get("seed", 0), described(search.plan, search.on_sample)
    return views.study_reports.of_solution(
        solved, names, metric, search.goal, found, trials, *method
    )


def _numeric(scenario: Scenario, name: str) -> Key:
    key = to_solve_for(scenario, name)
    unset_number = key.value is None and key.unit is not None
    if isinstance(key.value, bool) or not (isinstance(key.value, int | float) or unset_number):
        raise InputError(
            f"{name} does not hold one number. Name a key, or an entry, that does. To move a table "
            f"of numbers, solve for '{name}*=' or '{name}+='."
        )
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
    first, last = sorted(_read_end(scenario, keys[0], end) for end in between)
    return max(low, first), min(high, last)


def _read_end(scenario: Scenario, key: Key, end: float | str) -> float:
    """Read it as the key itself would, so that a forgotten unit is caught."""
    if isinstance(key, RelativeKey):
        scenario.replace({key.name: f"{key.sign}{end}"})
        return (key.unit or FRACTION).read(end)
    return float(look_up(scenario.replace({key.name: end}), key.name).value)


def _first_guess(scenario: Scenario, key: Key, bounds: tuple[float, float]) -> tuple[float, float]:
    """Return where to start, and a first step of a size that suits the unit."""
    usual = 1.0 if key.unit is None else 0.002
    if key.unit is DOLLARS:
        usual *= scenario.roster.insured_deposits
    start = min(max(key.value or 0.0, bounds[0]), bounds[1])
    step = min(abs(start) / 2 or usual, bounds[1] - bounds[0]) or usual
    return (round(start), math.ceil(step)) if key.whole else (start, step)
