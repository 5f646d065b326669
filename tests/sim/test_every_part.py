"""Two checks over all the built-in parts, which a new part or key must pass too."""

import contextlib
import math
from typing import Literal, get_args, get_origin

import numpy as np
import pytest

import depositsim as ds
from depositsim.agents.machinery.parameters import Parameters, declared
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.state import is_built_in
from depositsim.scenarios.document.keys import keys_of
from worlds import quietly

ROLES = {
    name: field.annotation
    for name, field in ds.Scenario.model_fields.items()
    if name != "population" and isinstance(field.annotation, type)
    if issubclass(field.annotation, Part)
}
HISTORY = {"all": {"failure_rates": ["4%", "20%"], "loss_rates": ["10%", "30%"]}}
BY_CATEGORY = ["10bp", "20bp", "30bp", "40bp", "50bp"]
LOGIT = {"kind": "ordered_logit", "first_boundary": "3%", "later_boundary": "1%"}
POOL = {"industry.pool_rest": True}
CYCLE = {"economy.conditions": {"calm_spread": 0.1}, "economy.initial_regime": "crisis"}
KINDS_OF_LOAN = dict.fromkeys(["cards", "business", "construction", "other", "size"], "20bp")
ESTIMATED = {
    "default_rate": "3%",
    "construction_weight": 3,
    "mix_drift": "20%",
    "market_loading": 0.2,
    "growth": "3%",
    "shrinkage": 1,
    "new_equity": "20%",
    "earnings_volatility": "30bp",
    "sudden_chance": "2%",
    "sudden_loss": "5%",
    "earnings_memory": "50%",
    "loss_rates": KINDS_OF_LOAN,
    "stressed_loss_rates": KINDS_OF_LOAN,
}
HAZARD = {"hazard": {"constant": 0, "capital": -60, "stress": 1}}
RUNS = {"start_below": "6%", "width": "8%", "loan_collateral": "5%"}
PARENT = {"rescue_capital": "10%", "bail_in_below": "2%", "other_assets": "4%"}
PARENT |= {"funding_limit": "120%"}
SCHEDULE = {
    "rates": [BY_CATEGORY, ["5bp"] * 5, ["1bp"] * 5],
    "target_ratio": "1.1%",
    "step": "10bp",
    "minimum_ratio": "1%",
    "special_rate": "5bp",
}
CAPITAL = {"measure": "capital_ratio", "best": 0.1, "worst": 0.02}
LENDING = {"measure": "loans", "best": 0.3, "worst": 0.9}
COVER = {"present_limit": "$100k", "limit": "$200k", "special_limit": "$1m"}
CHANCE = {"chance": {"constant": 0, "fragility": 1, "spread": 2, "large_from": "$1bn"}}

# Each kind of part, set so that all of it is at work, with whatever else that takes.
PARTS = {
    ("dynamics", "lognormal"): (
        {"volatility": "4%", "gamble_multiplier": 2, "dividend_yield": "5%", "growth": "3%"},
        {},
    ),
    ("dynamics", "credit"): (
        {
            "default_rate": "5%",
            "construction_weight": 3,
            "mix_drift": "20%",
            "market_loading": 0.2,
            "growth": "3%",
            "new_equity": "10%",
        },
        {},
    ),
    ("dynamics", "estimated"): (ESTIMATED, CYCLE),
    ("dynamics", "historical"): (
        {"size_classes": {**HISTORY, "large": HISTORY["all"]}},
        {**POOL, "industry.size_classes": {"large": 4}},
    ),
    ("dynamics", "compound_poisson"): (
        {
            "failures_per_year": 2,
            "size_shape": 1,
            "size_scale": "$50m",
            "size_cap": "$3bn",
            "loss_shape": 1.5,
            "loss_scale": 0.2,
        },
        POOL,
    ),
    ("dynamics", "rated"): (
        {"grades": {"B": "10%"}, "loss_dispersion": 0.5, "degrees_of_freedom": 5},
        {f"population.banks.{n}.rating": "B" for n in range(8)},
    ),
    ("risk_choice", "fixed"): ({}, {}),
    ("risk_choice", "shareholder_value"): ({}, {}),
    ("runs", "none"): ({}, {}),
    ("runs", "uninsured"): (RUNS, {}),
    ("early_warning", "none"): ({}, {}),
    ("early_warning", "ordered_logit"): (
        LOGIT,
        {"assessment": {"kind": "by_class", "rates": BY_CATEGORY[:3]}},
    ),
    ("closure", "threshold"): ({}, {}),
    ("closure", "discretion"): ({"capital_ratio": "3.7%", "assist_below": "5%"}, {}),
    ("resolution", "depositor_preference"): (
        {"liquidation_loss": "10%", "systemic_above": "$3bn", "special_exemption": "$100m"},
        {},
    ),
    ("resolution", "whole_bank"): ({"liquidation_loss": "10%"}, {}),
    ("reserving", "none"): ({}, {}),
    ("reserving", "adaptive"): ({}, {}),
    ("reserving", "expected_loss"): (
        {"failure_probabilities": ["1%", "9%", "20%", "50%", "80%"], "loss_rate": "20%"},
        {},
    ),
    ("assessment", "flat"): ({"rate": "10bp"}, {}),
    ("assessment", "firrea"): (
        {"max_rate": "50bp", "min_rate": "2bp", "rebates": [{"above": "1%", "share": "50%"}]},
        {},
    ),
    ("assessment", "countercyclical"): (
        {"premium": "$200m", "size_elasticity": 1, "loss_elasticity": 1, "loss_unit": "$1bn"},
        {},
    ),
    ("assessment", "schedule"): (
        SCHEDULE,
        {},
    ),
    ("assessment", "small_bank_formula"): (
        {**SCHEDULE, "small_below": "$3bn"},
        {"industry.typical_bank.net_income": "50bp"},
    ),
    ("assessment", "scorecard"): (
        {"indicators": [CAPITAL, LENDING], "min_rate": "2bp", "max_rate": "30bp"},
        {},
    ),
    ("assessment", "by_class"): ({"rates": BY_CATEGORY[:3]}, {"early_warning": LOGIT}),
    ("assessment", "risk_index"): ({}, {"early_warning": LOGIT}),
    ("assessment", "expected_cost"): ({"loss_rate": "20%"}, {"early_warning": LOGIT}),
}


def a_world(changes):
    """Eight banks in trouble, of several sizes, with owners and loans between them."""
    banks = [
        {"id": n, "assets": size, "equity": size * capital, "deposits": size * 0.8}
        | {
            "nonaccrual_loans": size * 0.005 * n,
            "past_due_loans": size * 0.004,
            "holding_company": n // 2,
            "card_loans": size * 0.03,
            "brokered_deposits": size * 0.1,
        }
        for n, (size, capital) in enumerate(
            zip(1e9 * np.geomspace(8, 0.5, 8), np.linspace(0.09, 0.035, 8), strict=True)
        )
    ]
    document = {
        "population": {"kind": "listed", "banks": banks},
        "block_size": 200,
        "years": 3,
        "economy": {
            "regimes": ["calm", "crisis"],
            "transitions": [[0.7, 0.3], [0.4, 0.6]],
            "risk_free_rate": "3%",
            "market_premium": "4%",
            "market_volatility": "16%",
            "securities_volatility": "5%",
        },
        "dynamics": {"kind": "lognormal", **PARTS["dynamics", "lognormal"][0]},
        "resolution": {"liquidation_loss": "10%"},
        "assessment": {"rate": "10bp"},
        "fund": {"initial_ratio": "1.2%", "investment_return": "3%"},
    }
    return ds.load(document, changes=changes)


def with_part(role, kind, **more):
    settings, others = PARTS[role, kind]
    return a_world({**others, role: {"kind": kind, **settings}, **more})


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
    premiums are tried on banks that stand still, with a fund that stays in one band.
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
        apart |= (
            {"dynamics.gamble_multiplier": 1} if role != "dynamics" or kind == "lognormal" else {}
        )

    def year(steps):
        scenario = with_part(role, kind, years=1, steps_per_year=steps, block_size=8000)
        return quietly(scenario.replace(apart), paths=8000, seed=steps).fund.query("year == 1")[
            FLOWS
        ]

    yearly = year(1)
    for shorter in (year(4), year(12)):
        error = np.sqrt((yearly.var() + shorter.var()) / 8000)
        gap = (shorter.mean() - yearly.mean()).abs()
        assert gap[gap > 4 * error + 0.05 * yearly.mean().abs()].to_dict() == {}


def other_values(key, scenario):
    """Yield values to try in place of a key's own."""
    types = declared(key.field)
    if words := [word for x in types if get_origin(x) is Literal for word in get_args(x)]:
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


def outcome(scenario):
    result = quietly(scenario, paths=200)
    return result.by_path, result.fund, result.banks


def idle_keys(scenario, table):
    """Return the keys in a table for which no other value is refused or changes any result."""
    before, idle = outcome(scenario), []

    def matters(key):
        tried = [value for value in other_values(key, scenario) if value != key.value]
        accepted = False
        for value in tried:
            with contextlib.suppress(ds.InputError):
                after, accepted = outcome(scenario.replace({key.name: value})), True
                if not all(a.equals(b) for a, b in zip(before, after, strict=True)):
                    return True
        return not accepted

    for key in keys_of(scenario):
        is_entry = key.name.rpartition(".")[2].isdigit()
        if key.name.startswith(f"{table}.") and not is_entry and not matters(key):
            idle.append(key.name)
    return idle


@pytest.mark.parametrize(("role", "kind"), PARTS)
def test_every_key_of_a_part_changes_some_result_or_is_refused(role, kind):
    watched = {"steps_per_year": 2} if kind == "ordered_logit" else {}
    watched |= {"closure.capital_ratio": 0} if role == "resolution" else {}
    assert idle_keys(with_part(role, kind, **watched), role) == []


@pytest.mark.parametrize(
    ("table", "changes"),
    [
        ("closure", {"closure": HAZARD, "dynamics": {"kind": "estimated", **ESTIMATED}, **CYCLE}),
        ("runs", {"runs": {"kind": "uninsured", **RUNS, **CHANCE, "start_below": "15%"}}),
        ("economy.conditions", {"dynamics": {"kind": "estimated", **ESTIMATED}, **CYCLE}),
        ("economy.rates", {"economy.rates": {}}),
        ("industry.cover", {"industry.cover": COVER}),
        ("resolution.sale", {"resolution.sale": {"premium": "2%"}}),
        ("fund.backstop", {"fund.backstop": {"limit_ratio": "5%", "levy": "20bp"}}),
        ("assessment.risk_pricing", {"assessment.risk_pricing": {}}),
        (
            "holding_companies.parent",
            {"holding_companies": {"support_to": "5%", "parent_cash": "0.5%", "parent": PARENT}},
        ),
    ],
)
def test_every_key_of_an_optional_table_changes_some_result(table, changes):
    assert idle_keys(a_world(changes), table) == []


BUSY = {
    "dynamics": {"kind": "credit", **PARTS["dynamics", "credit"][0], "property_weight": 2},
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
    {"dynamics": {"kind": "estimated", **ESTIMATED}, "economy.rates": {}, "economy.conditions": {}},
    {"industry.consolidate": True, "resolution.liquidation_size_elasticity": -0.3},
]
TABLES = [
    name
    for name, field in ds.Scenario.model_fields.items()
    if isinstance(field.default, Parameters) and name not in (*ROLES, "report")
]


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.slow
def test_every_other_key_changes_some_result_or_is_refused(table):
    idle = set(idle_keys(a_world(BUSY), table))
    for changes in OTHERWISE if idle else ():
        idle &= set(idle_keys(a_world(changes), table))
    assert idle == set()
