"""Each built-in part, in a small world where all of it is at work."""

import numpy as np

import depositsim as ds
from depositsim.core.parts import Part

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
STRUCTURAL = {
    "default_rate": "3%",
    "market_loading": 0.2,
    "growth": "3%",
    "shrinkage": 1,
    "new_equity": "20%",
    "earnings_volatility": "30bp",
    "wildness": 0.3,
    "sudden_chance": "2%",
    "sudden_loss": "5%",
    "earnings_memory": "50%",
    "loss_rates": KINDS_OF_LOAN,
    "stressed_loss_rates": KINDS_OF_LOAN,
    "stressed_defaults": dict.fromkeys(["construction", "property", "brokered", "bad"], 0.02),
    "loss_dispersion": 0.8,
    "worst_year": "6%",
    "worst_gamble": "1%",
    "usual_line": "4%",
    "usual_buffer": "1%",
    "repricing": {"pass_through": 0.8, "funding": "20%", "widest_lag": "50bp"},
    "hidden_odds": {"constant": 0, "capital": -60},
    "hidden_depth": "2%",
}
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
COVER = {"present_limit": "$100k", "limit": "$200k", "special_limit": "$1m", "large_from": "$2bn"}
YEAR = {
    "insured": "$12bn",
    "domestic": "$20bn",
    "liabilities": "$25bn",
    "failures": 2,
    "cost": "$90m",
}
GIANTS = {"large_from": "$2bn", "closing_spread": 0.7, "through_parent_from": "$3bn"}
CHANCE = {"chance": {"constant": 0, "fragility": 1, "spread": 2, "large_from": "$1bn"}}

# Each kind of part, set so that all of it is at work, with whatever else that takes.
PARTS = {
    ("dynamics", "lognormal"): (
        {"volatility": "4%", "gamble_multiplier": 2, "dividend_yield": "5%", "growth": "3%"},
        {},
    ),
    ("dynamics", "structural"): (STRUCTURAL, {**CYCLE, "economy.rates": {}}),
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
    ("dynamics", "recorded"): ({"years": [YEAR] * 3}, POOL),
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
    ("reserving", "likely_failures"): (
        {"likely_from": "10%", "first_estimates": {"excess": "40%", "spread": 0.2}},
        {"dynamics": {"kind": "structural", **STRUCTURAL}, **CYCLE},
    ),
    ("assessment", "statutory"): (
        {"rate": "10bp", "max_rate": "40bp", "yearly_step": "20bp", "target_ratio": "2.2%"},
        {},
    ),
    ("assessment", "flat"): ({"rate": "10bp"}, {}),
    ("assessment", "firrea"): (
        {
            "max_rate": "50bp",
            "min_rate": "2bp",
            "rebates": [{"above": "1%", "share": "50%"}],
            "years_to_target": 2,
        },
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
