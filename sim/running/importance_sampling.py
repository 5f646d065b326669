"""Choosing how to tilt the common shocks towards insolvency, by the cross-entropy method."""

from typing import Any, Unpack

import numpy as np

from depositsim.agents.dynamics.rated import RatedDynamics
from depositsim.arguments import check_scenario, whole_number
from depositsim.core.errors import InputError
from depositsim.results.record import Record
from depositsim.running.blocks import Effort, simulate
from depositsim.running.stand_in import stand_in
from depositsim.scenarios.scenario import Scenario

_ROUNDS, _PILOT_PATHS, _ELITE = 6, 1000, 0.05
# The true chain and a shift of zero count as this many years seen, so no tilt rests on a few paths.
_PRIOR_YEARS, _PRIOR_CRISES = 20, 3
_PILOT_SEEDS = 2**62
# The fit suits the commonest road to insolvency. In full, it would leave other roads heavy weights.
_STRENGTH = 0.7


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
    if not can_tilt(scenario):
        raise InputError(
            "importance: this economy has no regimes and no market, so nothing to tilt."
        )
    for pilot in range(_ROUNDS):
        trial = pilot_effort(effort, pilot, effort.get("paths") or _PILOT_PATHS)
        small = scenario.replace({"block_size": min(scenario.block_size, trial["paths"] or 1)})
        (record,) = simulate([stand_in(small)], trial, by_year=True)
        scenario = scenario.replace({"importance": (fitted := _fitted(record, scenario))})
        if np.isfinite(record.paths["insolvent_at"]).mean() >= _ELITE:
            break
    return scenario.replace({"importance": _tempered(fitted, scenario)})


def can_tilt(scenario: Scenario) -> bool:
    """Say whether the banks share any shock."""
    economy, rated = scenario.economy, isinstance(scenario.dynamics, RatedDynamics)
    markets = economy.market_volatility or economy.securities_volatility
    return len(economy.regimes) > 1 or bool(markets) or rated


def pilot_effort(effort: Effort, pilot: int, paths: int) -> Effort:
    """Return the effort of a pilot round, whose paths are apart from those of the real run."""
    seed = whole_number("seed", effort.get("seed", 0), 0)
    return {**effort, "paths": paths, "seed": _PILOT_SEEDS + _ROUNDS * seed + pilot}


def _tempered(tilt: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """Go only part of the way from the true law, if both crises and rates can ruin the fund."""
    economy = scenario.economy
    if len(economy.regimes) == 1 or not economy.securities_volatility:
        return tilt
    true = np.array(economy.transitions)
    chain = true + _STRENGTH * (np.array(tilt["transitions"]) - true)
    shifts = {
        key: {regime: round(_STRENGTH * shift, 3) for regime, shift in tilt[key].items()}
        for key in ("market_shift", "securities_shift")
    }
    severity = round(_STRENGTH * tilt["severity_shift"], 3)
    return {"transitions": chain.tolist(), "severity_shift": severity, **shifts}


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

    conditions, begins = scenario.economy.conditions, counted * ((before == 0) & (regime > 0))
    severity = (begins * years["severity_shock"][:, 1:]).sum() / (begins.sum() + _PRIOR_CRISES)
    return {
        "severity_shift": round(float(severity), 3)
        if conditions and conditions.severity_spread
        else 0.0,
        "transitions": (moves / moves.sum(axis=1, keepdims=True)).tolist(),
        "market_shift": shift("market_shock"),
        "securities_shift": shift("securities_shock"),
    }
