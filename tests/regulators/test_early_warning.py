import math

import numpy as np
import pytest
from scipy import special

import depositsim as ds
from depositsim.regulators.early_warning.classification import classify, relative_costs
from worlds import after, bank, quietly, still

# $20m of assets, 60% in loans, 3% nonaccrual, 2% of loans past due, and a loss of 1%.
SHAKY = {"loans": 12e6, "nonaccrual_loans": 0.6e6, "past_due_loans": 0.24e6, "net_income": -0.2e6}
BANKS = [
    bank("doomed", 20e6, 0.5e6, **SHAKY),
    bank("shaky", 20e6, 1.1e6, **SHAKY),
    bank("sound", 20e6, 2.4e6, loans=12e6, net_income=0.2e6),
]


def chance(capital):
    """Table 6, for year 1."""
    index = -33.9398 * capital - 0.4823 * math.log(20_000) + 3.8038 * 0.6
    return special.expit(1.0689 + index + 9.7822 * 0.03 + 12.3383 * 0.02 + 15.0548 * 0.01)


def watched(**changes):
    return still(*BANKS, early_warning={"kind": "ordered_logit"}, **changes)


def test_table_8s_rows():
    assert relative_costs(0.1).tolist() == [[0.0125, 0.025, 0.1], [0.25, 0.006, 0.05], [1, 0.5, 0]]
    assert [relative_costs(r)[1, 1] for r in (0.2, 0.4, 0.6, 0.8, 1)] == [
        0.013,
        0.025,
        0.038,
        0.05,
        0.063,
    ]


def test_each_boundary_is_on_its_own_classs_probability():
    within = np.array([[0.4, 0.39, 0.15], [0.45, 0.5, 0.3], [0.5, 0.64, 0.34]])
    assert classify(within, 0.4, 0.2).tolist() == [0, 1, 2]


def test_the_regulator_scores_on_what_it_observes():
    shaky = after(watched(examination__error="1%"), paths=8).bank("shaky")
    observed = shaky.observed_capital_ratio
    assert observed.std() > 0
    assert shaky.standing.score.failure_probability == pytest.approx(chance(observed))


@pytest.mark.parametrize(("whom", "paid"), [("first_class", [1, 1]), ("both_classes", [0, 1])])
def test_a_warning_stops_dividends(whom, paid):
    world = after(watched(early_warning__stop_dividends=whom, dynamics__dividend_yield="5%"))
    assert [
        world.history.bank(id).frame.loc[1, "dividends"] < 0 for id in ("shaky", "sound")
    ] == paid


@pytest.mark.parametrize(
    ("whom", "examinations"),
    [("nobody", [1, 1, 1]), ("first_class", [4, 1, 1]), ("both_classes", [4, 4, 1])],
)
def test_warned_banks_are_examined_every_period_at_the_funds_cost(whom, examinations):
    scenario = watched(
        early_warning__examine_closely=whom, steps_per_year=4, examination__fixed_cost=1
    )
    history = after(scenario, 4).history
    assert history.banks.groupby("id", sort=False)["examined"].sum().tolist() == examinations
    assert history.fund["examination_costs"].sum() == sum(examinations)


@pytest.mark.parametrize(
    ("assessment", "rates"),
    [
        ({"kind": "by_class", "rates": ["30bp", "20bp", "10bp"]}, [0.003, 0.002, 0.001]),
        ({"kind": "risk_index"}, [1 / 600, 1 / 600, 1 / 1200]),
        (
            {"kind": "expected_cost", "loss_rate": "10%", "min_rate": "10bp", "max_rate": "1%"},
            [0.01, 0.1 * chance(0.055), 0.001],
        ),
    ],
)
def test_premiums_follow_the_scores(assessment, rates):
    ledger = after(watched(assessment=assessment)).history.banks.query("year == 1")
    assert (-ledger["premiums"] / ledger["insured_deposits"]).tolist() == pytest.approx(rates)


def test_the_1986_index_takes_percentages():
    index = after(watched(), 0).bank("shaky").standing.score.risk_index.item()
    assert index == pytest.approx(0.818 - 0.151 * 5.5 + 0.211 * 1.2 + 0.265 * 3 + 0.347 * 1)


def test_a_scored_premium_is_refused_without_a_model():
    with pytest.raises(ds.InputError, match="needs scores"):
        still(assessment__kind="risk_index")


def test_a_run_reports_the_classification_table_and_its_cost():
    script = [
        {"year": 1, "fail": "doomed"},
        {"year": 3, "fail": "sound"},
        {"year": 4, "fail": "shaky"},
    ]
    values = quietly(watched(script=script, years=4), paths=2).summary()["value"]
    assert values.filter(like="classified_").tolist() == [1, 0, 0, 0, 0, 1, 0, 1, 0]
    assert values["classification_cost"] == pytest.approx(0.025 + 0.1 + 0.5)


@pytest.mark.slow
def test_acting_on_warnings_closes_banks_before_their_holes_are_deep():
    changes = {"population.banks": 300, "block_size": 100}
    a, b = (ds.load(name, changes=changes) for name in ("wang-1991", "wang-1991-acting"))
    worlds = (after(scenario, 12, paths=100) for scenario in (a, b))
    sheets = ([f.estates.balance_sheet for f in world.failures] for world in worlds)
    flat, acting = (np.concatenate([-s.equity / s.assets for s in each]).mean() for each in sheets)
    assert acting < flat / 2
