"""Two checks over all the built-in parts, which a new part or key must pass too."""

import contextlib
import math
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from depositsim.core.parameters import Parameters, declared
from depositsim.core.state import is_built_in
from depositsim.scenarios.document.keys import keys_of
from parts import (
    BY_CATEGORY,
    CHANCE,
    COVER,
    CYCLE,
    GIANTS,
    LOGIT,
    PARENT,
    PARTS,
    ROLES,
    RUNS,
    STRUCTURAL,
    a_world,
    with_part,
)
from worlds import quietly, restless


def test_every_built_in_part_is_checked_here():
    kinds = {
        (name, kind)
        for name, role in ROLES.items()
        for kind, cls in role.kinds.classes.items()
        if is_built_in(cls) and not cls.__abstractmethods__
    }
    assert kinds == set(PARTS)


FLOWS = ["failures", "failure_losses", "premiums", "investment_income", "reserve_change"]


@pytest.mark.parametrize(("role", "kind"), PARTS)
@pytest.mark.slow
def test_a_years_outcome_agrees_at_1_4_and_12_steps(role, kind):
    """Means agree within four standard errors, plus 5% for what falls earlier in the year.

    What rightly depends on the period is kept out. A weak bank can start to gamble in mid-year.
    Premiums paid before the year's examination can tip a bank over. A loss costs interest from the
    middle of its period. And rates follow the last examination and the last reserve ratio, so
    premiums are tried on banks that stand still, with a fund that stays in one band. A run in
    mid-year closes a bank before it has lost as much, so it costs less.
    """
    if "assessment" in (role, *PARTS[role, kind][1]):
        apart = {"dynamics": {"kind": "lognormal", "volatility": 0}, "economy.risk_free_rate": 0}
        apart |= {
            "dynamics.gamble_multiplier": 1,
            "dynamics.dividend_yield": 0,
            "dynamics.growth": 0,
        }
        apart |= {
            "script": [{"year": 1, "fail": 7, "loss_rate": "10%"}],
            "fund.initial_ratio": "2%",
        }
    else:
        apart = {"assessment.rate": 0, "fund.investment_return": 0}
        if with_part(role, kind).dynamics.kind == "lognormal":
            apart |= {"dynamics.gamble_multiplier": 1}

    flows = [flow for flow in FLOWS if (kind, flow) != ("uninsured", "failure_losses")]

    def year(steps):
        scenario = with_part(role, kind, years=1, steps_per_year=steps, block_size=8000)
        return quietly(scenario.replace(apart), paths=8000, seed=steps).fund.query("year == 1")[
            flows
        ]

    yearly = year(1)
    for shorter in (year(4), year(12)):
        error = np.sqrt((yearly.var() + shorter.var()) / 8000)
        gap = (shorter.mean() - yearly.mean()).abs()
        assert gap[gap > 4 * error + 0.05 * yearly.mean().abs()].to_dict() == {}


BY_HAND = {
    "categories.adequate": "4.9%",
    "categories.significant": "3.9%",
    "closure.orders": {"close": ["0"]},
    "early_warning.costs": [[0, 1, 2], [1, 0, 1], [9, 1, 0]],
    "dynamics.hidden_room": {},
    "economy.booms.start": 0.5,
    "economy.conditions": {},
    "economy.initial_regime": "crisis",
    "economy.rates": {},
    "economy.regimes": ["crisis", "calm"],
    "economy.transitions": [[0.1, 0.9], [0.1, 0.9]],
    "fund.backstop": {},
    "fund.recovery_schedule": [0.5, 0.5],
    "holding_companies.parent": {},
    "importance.transitions": [[0.1, 0.9], [0.1, 0.9]],
    "industry.cover": COVER,
    "industry.mergers": [{"acquirer": "0", "target": "7"}],
    "industry.rest": "others",
    "industry.size_classes": {"large": 2},
    "reserving.except_size_classes": ["all"],
    "reserving.first_estimates": {"excess": "50%"},
    "resolution.giants": GIANTS,
    "fund.record": {"first_year": 1, "investment_return": ["9%"]},
    "holding_companies.parent.by_size": [
        {"assets_from": 0, "double_leverage": "90%", "cash": "1%", "debt": "5%"}
    ],
    "resolution.sale": {"premium": "2%"},
    "runs.chance": CHANCE["chance"],
    "assessment.risk_pricing": {},
    "early_warning.model.further": {"total_capital": -20},
    **{f"dynamics.years.{n}.domestic": "$15bn" for n in range(3)},
    "assessment.indicators.0.measure": "bad_loan_ratio",
    "assessment.indicators.1.measure": "securities",
}
"""Other values for the keys whose type suggests none."""

NEED_MORE = {
    "economy.conditions.record": "sim/studies/test_backtest.py",
    "economy.conditions.states": "agents/test_crises.py",
    "dynamics.size_classes.all.same_year_as": "agents/test_drawn_failures.py",
    "dynamics.size_classes.large.same_year_as": "agents/test_drawn_failures.py",
    "economy.crisis_link": "agents/test_crises.py",
    "categories.risk_based": "regulators/test_risk_based_capital.py",
    "assessment.large_banks": "regulators/test_pricing.py",
    "assessment.stretches": "regulators/test_current_law.py",
    "economy.conditions.start_year": "agents/test_conditions.py",
    "industry.pool_rest": "scenarios/test_industry.py",
    "dynamics.probability_from": "agents/test_rated.py",
    "economy.macro": "scenarios/test_macro.py",
    "industry.mergers.0.as_one": "agents/test_buyers.py",
    "dynamics.worst_gamble": "agents/test_structural.py",
    "economy.conditions.property_loading": "agents/test_structural.py",
    "resolution.giants.through_parent_from": "regulators/test_giants.py",
    "resolution.giants.plan_works": "regulators/test_giants.py",
    "resolution.giants.reopens_with": "regulators/test_giants.py",
    "limits.long_term_debt": "regulators/test_giants.py",
    "limits.long_term_debt_from": "regulators/test_giants.py",
    "contagion.giant_from": "agents/test_large_banks.py",
    "contagion.giant_stress": "agents/test_large_banks.py",
    "industry.usual_figures": "scenarios/test_missing_figures.py",
    "dynamics.emergency_spread": "agents/test_bank_books.py",
    "dynamics.loan_share.deposit_boom": "agents/test_bank_books.py",
    "runs.trust": "agents/test_structural.py",
    "contagion.exposures": "regulators/test_clearing.py",
    "assessment.indicators.0.levels": "regulators/test_pricing.py",
    "assessment.indicators.1.levels": "regulators/test_pricing.py",
}
"""Keys that do nothing without a file, a record or worded grades, and where they get one."""


def scaled(value, factor):
    if isinstance(value, dict):
        return {name: scaled(each, factor) for name, each in value.items()}
    return [scaled(each, factor) for each in value] if isinstance(value, tuple) else value * factor


def is_table(value):
    """Say whether a value only holds keys, each of which is tried in its own right."""
    parts = value.values() if isinstance(value, dict) else value if type(value) is tuple else ()
    return isinstance(value, Parameters) or any(isinstance(part, Parameters) for part in parts)


def other_values(key, scenario):
    """Yield values to try in place of a key's own."""
    types = declared(key.field)
    if key.name in BY_HAND:
        yield BY_HAND[key.name]
    elif isinstance(key.value, tuple | dict) and key.value:
        yield from (scaled(key.value, factor) for factor in (1 / 3, 3))
    elif words := [word for x in types if get_origin(x) is Literal for word in get_args(x)]:
        yield from (word for word in words if word != key.value)
    elif isinstance(key.value, bool):
        yield not key.value
    elif isinstance(key.value, int):
        yield from (key.value + 1, key.value + 3)
    elif isinstance(key.value, float) or (key.value is None and key.unit is not None):
        (low, high), value = key.bounds, key.value or 0.0
        top = high if math.isfinite(high) else scenario.roster.insured_deposits / 50
        yield from (
            key.write(x) for x in (value * 3, value / 3, top / 3, low / 3) if math.isfinite(x)
        )


def outcome(scenario, paths):
    result = quietly(scenario, paths=paths)
    return result.by_path, result.fund, result.banks


def alike(one, other):
    try:
        assert_frame_equal(one, other, rtol=1e-9, atol=1e-6)
    except AssertionError:
        return False
    return True


OVER_DECADES = ("economy.booms", "dynamics.appetite", "purchases", "new_banks", "limits")
"""Tables whose keys are tried on an industry that changes."""


def idle_keys(scenario, table, paths=200):
    """Return the keys in a table for which no other value changes any result beyond rounding."""
    before, idle = outcome(scenario, paths), []

    def matters(key):
        tried = [value for value in other_values(key, scenario) if value != key.value]
        assert tried, f"{key.name} has no other value to try. Add one to BY_HAND."
        for value in tried:
            with contextlib.suppress(ds.InputError):
                if not all(map(alike, before, outcome(scenario.replace({key.name: value}), paths))):
                    return True
        return False

    for key in keys_of(scenario):
        is_entry = key.name.rpartition(".")[2].isdigit()
        apart = key.name.endswith(".kind") or key.name in NEED_MORE or is_table(key.value)
        apart |= key.name.startswith(
            "economy.booms.record" if table in OVER_DECADES else OVER_DECADES
        )
        if key.name.startswith(f"{table}.") and not (is_entry or apart or matters(key)):
            idle.append(key.name)
    return idle


@pytest.mark.parametrize(("role", "kind"), [p for p in PARTS if p != ("early_warning", "none")])
@pytest.mark.slow
def test_every_key_of_a_part_changes_some_result(role, kind):
    """With no model to warn, any measure against warned banks is refused."""
    watched = {"steps_per_year": 2} if kind == "ordered_logit" else {}
    watched |= {"closure.capital_ratio": 0} if role == "resolution" else {}
    watched |= {"assessment.base": "liabilities"} if kind == "recorded" else {}
    watched |= {"dynamics.earnings_volatility": "1%"} if kind == "structural" else {}  # Some lose.
    idle = idle_keys(with_part(role, kind, **watched), role)
    if kind == "recorded":  # Its two kinds of sum each matter under their own base.
        on_deposits = idle_keys(with_part(role, kind), role)
        idle = [key for key in idle if key in on_deposits]
    assert idle == []


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("runs", {"runs": {"kind": "uninsured", **RUNS, **CHANCE, "start_below": "15%"}}),
        ("economy.conditions", {"dynamics": {"kind": "structural", **STRUCTURAL}, **CYCLE}),
        ("economy.rates", {"economy.rates": {}}),
        ("industry.cover", {"industry.cover": COVER}),
        ("resolution.sale", {"resolution.sale": {"premium": "2%"}}),
        ("resolution.giants", {"resolution.giants": GIANTS, "holding_companies.parent": PARENT}),
        ("fund.backstop", {"fund.backstop": {"limit_ratio": "5%", "levy": "20bp"}}),
        ("assessment.risk_pricing", {"assessment.risk_pricing": {}}),
        (
            "holding_companies.parent",
            {"holding_companies": {"support_to": "5%", "parent_cash": "0.5%", "parent": PARENT}},
        ),
    ],
)
@pytest.mark.slow
def test_every_key_of_an_optional_table_changes_some_result(table, changes):
    assert idle_keys(a_world(changes), table) == []


@pytest.mark.parametrize("table", OVER_DECADES)
@pytest.mark.slow
def test_every_key_of_an_industry_that_changes_has_an_effect(table):
    assert idle_keys(restless(new_banks__rate="2%", years=4), table, paths=16) == []


BUSY = {
    "dynamics": {
        "kind": "structural",
        "default_rate": "5%",
        "growth": "3%",
        "loss_dispersion": 0.5,
    },
    "runs": {"kind": "uninsured", **PARTS["runs", "uninsured"][0]},
    "early_warning": LOGIT,
    "reserving": {"kind": "expected_loss", **PARTS["reserving", "expected_loss"][0]},
    "assessment": {"kind": "by_class", "rates": BY_CATEGORY[:3]},
    "holding_companies": {"support_to": "5%", "parent_cash": "0.2%"},
    "contagion": {"generated_share": "10%"},
    "purchases": {"chance": "10%", "weakness": 2, "largest": "$5bn"},
    "importance": {"market_shift": -0.5},
}
OTHERWISE = [
    {
        "population.banks.0.market_equity": "$1bn",
        "assessment": {"kind": "schedule", **PARTS["assessment", "schedule"][0]},
        "closure.capital_ratio": 0,
        "dynamics.dividend_yield": "30%",
    },
    {
        "dynamics": {"kind": "structural", **STRUCTURAL, "loss_rates": {"business": "1%"}},
        "economy.rates": {},
        "economy.conditions": {},
    },
    {
        "dynamics": {"kind": "structural", **PARTS["dynamics", "structural"][0]},
        "categories": {"large_extra": "1%", "large_from": "$3bn"},
    },
    {"industry.consolidate": True, "resolution.liquidation_size_elasticity": -0.3},
]
TABLES = [
    name
    for name, field in ds.Scenario.model_fields.items()
    if isinstance(field.default, Parameters) and name not in (*ROLES, *OVER_DECADES, "report")
]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.slow
def test_every_other_key_changes_some_result(table):
    idle = set(idle_keys(a_world(BUSY), table))
    for changes in OTHERWISE if idle else ():
        idle &= set(idle_keys(a_world(changes), table))
    assert idle == set()
