"""Choosing how to tilt the common shocks towards insolvency, by the cross-entropy method."""

from typing import Any, Unpack

import numpy as np

from depositsim.agents.machinery.errors import InputError
from depositsim.arguments import check_scenario, whole_number
from depositsim.results.record import Record
from depositsim.running.blocks import Effort, simulate
from depositsim.scenarios.scenario import Scenario

_ROUNDS, _PILOT_PATHS, _ELITE = 6, 1000, 0.05
# The true chain and a shift of zero count as this many years seen, so no tilt rests on a few paths.
_PRIOR_YEARS = 20
_PILOT_SEEDS = 2**62


def tilted(scenario: Scenario, **effort: Unpack[Effort]) -> Scenario:
    """Return the scenario with an ``importance`` table under which insolvency is common.

    Each pilot round fits the regimes and shocks of its worst paths, weighted by their true
    likelihood, until a twentieth of paths are insolvent. Pilots have seeds of their own, so the
    run that follows is unbiased.

    Args:
        scenario: What to tilt.
        effort: As for ``run``. ``paths`` is for each pilot round, and is 1,000 by default.
    """
    check_scenario(scenario)
    economy = scenario.economy
    if len(economy.regimes) == 1 and not (
        economy.market_volatility or economy.securities_volatility
    ):
        raise InputError(
            "importance: this economy has no regimes and no market, so nothing to tilt."
        )
    seed, paths = (
        whole_number("seed", effort.get("seed", 0), 0),
        effort.get("paths") or _PILOT_PATHS,
    )
    for pilot in range(_ROUNDS):
        pilots_effort: Effort = {
            **effort,
            "paths": paths,
            "seed": _PILOT_SEEDS + _ROUNDS * seed + pilot,
        }
        small = scenario.replace({"block_size": min(scenario.block_size, paths)})
        (record,) = simulate([small], pilots_effort, by_year=True)
        scenario = scenario.replace({"importance": _fitted(record, scenario)})
        if np.isfinite(record.paths["insolvent_at"]).mean() >= _ELITE:
            break
    return scenario


def _fitted(record: Record, scenario: Scenario) -> dict[str, Any]:
    paths, years, names = record.paths, record.years, scenario.economy.regimes
    balance = years["assets"] - years["loss_reserve"]
    insolvent, lowest = np.isfinite(paths["insolvent_at"]), paths["lowest_balance"]
    # Where the fund mostly grows, its low point is the first year's, and says little of the danger.
    danger = lowest if insolvent.any() else balance[:, -1]
    elite = insolvent | (danger <= np.quantile(danger, _ELITE))
    last = np.where(insolvent, np.ceil(paths["insolvent_at"]), scenario.years)
    weight = paths.get("weight", np.ones(len(elite))) * elite
    weight = weight * weight.sum() / (weight**2).sum()  # Now they sum to the effective sample size.
    counted = weight[:, np.newaxis] * (np.arange(1, scenario.years + 1) <= last[:, np.newaxis])
    before, regime = years["regime"][:, :-1], years["regime"][:, 1:]
    moves = _PRIOR_YEARS * np.array(scenario.economy.transitions)
    np.add.at(moves, (before, regime), counted)
    seen = np.bincount(regime.ravel(), counted.ravel(), len(names)) + _PRIOR_YEARS

    def shift(shock: str) -> dict[str, float]:
        total = np.bincount(regime.ravel(), (counted * years[shock][:, 1:]).ravel(), len(names))
        return dict(zip(names, np.clip(total / seen, -5, 5).round(3).tolist(), strict=True))

    return {
        "transitions": (moves / moves.sum(axis=1, keepdims=True)).tolist(),
        "market_shift": shift("market_shock"),
        "securities_shift": shift("securities_shock"),
    }
