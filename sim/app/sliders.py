"""Which keys can be sliders, and their notches. All of it comes from the keys' declarations."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

from depositsim.core.errors import InputError
from depositsim.core.parameters import allows
from depositsim.scenarios.document.keys import Key, keys_of
from depositsim.scenarios.scenario import Scenario

_NOT_OF_THE_WORLD = ("format", "paths", "block_size", "importance", "report", "inputs")
_REACH, _NOTCHES = 3, 30
_IN_A_DECADE = (1, 1.5, 2, 3, 4, 5, 7)


def numbers(scenario: Scenario) -> dict[str, Key]:
    """Return each key that holds one number, and is no entry of a list."""
    return {
        key.name: replace(key, money=scenario.money)
        for key in keys_of(scenario)
        if type(key.value) in (int, float)
        and key.name.partition(".")[0] not in _NOT_OF_THE_WORLD
        and not key.name.rpartition(".")[2].isdigit()
    }


def usual(scenario: Scenario) -> list[str]:
    """Return the fund's start, then the keys in ``report.sliders``, or else the assessment's."""
    keys = numbers(scenario)
    chosen = scenario.report.sliders or [name for name in keys if name.startswith("assessment.")]
    wanted = dict.fromkeys(("fund.initial_ratio", "fund.initial_balance", *chosen))
    return [name for name in wanted if name in keys]


def notches(key: Key, insured_deposits: float) -> list[float]:
    """Return round values for a slider, the key's own among them.

    They reach three times the value. Zero gives no scale, so from it they rise by ratios, through
    three decades below the declared limit.
    """
    if key.value:
        step = _round_step(_REACH * abs(key.value) / _NOTCHES)
        step = max(step, 1) if key.whole else step
        sizes = [step * n for n in range(math.ceil(_REACH * abs(key.value) / step) + 1)]
    else:
        top = key.bounds[1] or -key.bounds[0]
        if math.isinf(top):
            top = 100 if key.unit is None else insured_deposits / 20
        decade = math.floor(math.log10(top))
        sizes = [m * 10.0**power for power in range(decade - 3, decade + 1) for m in _IN_A_DECADE]
        sizes = [size for size in sizes if size <= top <= 1001 * size]
    # Most keys that can go below zero are of less interest there.
    least = -math.inf if key.value <= 0 else -max(sizes) / 2
    signs = (1, -1) if math.isfinite(key.bounds[0]) or key.value < 0 or not key.bounds[1] else (1,)
    values = {float(f"{x:.6g}") + 0.0 for s in signs for size in sizes if (x := s * size) >= least}
    allowed = {round(x) if key.whole else x for x in values if allows(key.field, x)}
    # A value that only looks the same as the key's own would make two notches with one label.
    own = key.show(key.value)
    return sorted({key.value, *(x for x in allowed if key.show(x) != own)})


def positions(key: Key, scenario: Scenario) -> list[float]:
    """Return a slider's notches, less those at either end that the scenario would refuse."""

    def refused(value: float) -> bool:
        try:
            scenario.replace({key.name: key.write(value)})
        except InputError:
            return True
        return False

    every = notches(key, scenario.roster.insured_deposits)
    own = every.index(key.value)
    below, above = (
        side if not (side and refused(side[-1])) else side[: bisect_left(side, True, key=refused)]
        for side in (every[:own][::-1], every[own + 1 :])
    )
    return [*below[::-1], key.value, *above]


def read(key: Key, positions: Sequence[float], text: str) -> float:
    """Return the value that some text gives a slider. It may lie between two notches."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan if key.unit is None else key.unit.read(text)
    if not positions[0] <= value <= positions[-1] or (key.whole and value % 1):
        kind, ends = "whole number" if key.whole else "value", (positions[0], positions[-1])
        raise ValueError(f"its slider takes a {kind} from {' to '.join(map(key.show, ends))}.")
    return round(value) if key.whole else value


def label(key: Key) -> str:
    """Return a slider's name in plain words. An entry of a table says which one it is."""
    *tables, name = key.name.replace("_", " ").split(".")
    if key.field.title is None:
        return f"{', '.join(tables)}: {name}".removeprefix(": ").capitalize()
    return key.field.title + f" ({key.entry})" * bool(key.entry)


def _round_step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(m * decade for m in (1, 2, 2.5, 5, 10) if m * decade >= least * (1 - 1e-9))
