"""Rated banks, against Vasicek's formula and SYMBOL's arithmetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import depositsim as ds
from depositsim.agents.dynamics import symbol
from depositsim.agents.dynamics.ratings import grade_of
from worlds import after, bank, quietly, still

N, G = stats.norm.cdf, stats.norm.ppf


def rated(*banks, paths=100_000, changes=None, **dynamics):
    rule = {"kind": "rated", "correlation": "30%", **dynamics}
    return still(*banks, years=1, dynamics=rule, block_size=paths, **(changes or {}))


def failed(scenario):
    return np.array([b.failed for b in after(scenario, paths=scenario.block_size).banks])


def within_sampling_error(observed, chance, paths=100_000):
    return observed == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / paths))


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99, 0.999])
def test_many_banks_fail_as_vasiceks_formula_says(level):
    pool = bank(default_probability="2%", members=1_000_000)
    shares = quietly(rated(pool), paths=100_000).by_path["failed_share"]
    quantile = N((G(0.02) + np.sqrt(0.3) * G(level)) / np.sqrt(0.7))
    assert within_sampling_error((shares <= quantile).mean(), level)


def test_single_banks_approach_it():
    banks = [bank(str(n), default_probability="5%") for n in range(400)]
    shares = failed(rated(*banks, paths=5000)).mean(axis=0)
    for level in (0.9, 0.99):
        quantile = N((G(0.05) + np.sqrt(0.3) * G(level)) / np.sqrt(0.7))
        assert within_sampling_error((shares <= quantile).mean(), level, 5000)


@pytest.mark.parametrize("freedom", [None, 4])
def test_two_banks_fail_together_as_their_joint_law_says(freedom):
    pair = bank("A", default_probability="2%"), bank("B", default_probability="5%")
    a, b = failed(rated(*pair, degrees_of_freedom=freedom))
    shape = [[1, 0.3], [0.3, 1]]
    if freedom is None:
        both = stats.multivariate_normal(cov=shape).cdf(G([0.02, 0.05]))
    else:
        corner = stats.t.ppf([0.02, 0.05], freedom)
        both = stats.multivariate_t(shape=shape, df=freedom).cdf(
            corner, maxpts=200_000, random_state=0
        )
    assert within_sampling_error(a.mean(), 0.02)
    assert within_sampling_error(b.mean(), 0.05)
    assert within_sampling_error((a & b).mean(), both)


@pytest.mark.slow
def test_years_compound_and_a_memory_ties_them_together():
    pool = rated(bank(default_probability="5%", members=1000), memory="80%").replace({"years": 2})
    counts = quietly(pool, paths=100_000).fund.pivot(
        index="path", columns="year", values="failures"
    )
    assert stats.spearmanr(counts[1], counts[2]).statistic == pytest.approx(
        6 / np.pi * np.arcsin(0.4), abs=0.01
    )
    single = rated(bank(default_probability="5%")).replace({"years": 5})
    assert within_sampling_error(
        quietly(single, paths=100_000).by_path["failures"].mean(), 1 - 0.95**5
    )


def test_the_loss_rate_has_its_mean_and_is_worse_in_bad_years():
    certain = bank(default_probability=1)
    world = after(
        rated(certain, loss_rate="30%", loss_dispersion=0.5, loss_correlation="49%"), paths=100_000
    )
    rates = world.fund.ledger.failure_losses / 90
    assert rates.mean() == pytest.approx(0.3, abs=4 * stats.sem(rates))
    assert np.corrcoef(G(rates), world.economy.market_shock)[0, 1] == pytest.approx(-0.7, abs=0.01)


def test_symbols_arithmetic():
    risk_weight = 12.5 * symbol.unexpected_loss(0.01, G(0.999)) / 1.06
    assert risk_weight == pytest.approx(0.9232, abs=5e-5)
    assert symbol.borrowers_default_probability(0.5) == pytest.approx(0.0022853, abs=5e-8)


@pytest.mark.parametrize(("capital", "percent"), [(4, 0.1000), (6, 0.02574), (8, 0.00812)])
def test_symbols_chances_of_failing(capital, percent):
    scenario = rated(bank(equity=capital, risk_weighted_assets=50), paths=1)
    chance = scenario.dynamics.probability(ds.World(scenario).banks[0])
    assert 100 * chance == pytest.approx(percent, abs=5e-6)


def test_a_probability_comes_from_the_first_source_that_a_bank_has():
    banks = (
        bank("A", default_probability="1%", rating="B"),
        bank("B", rating=" bb- "),
        bank("C", rating=3),
    )
    scenario = rated(*banks, paths=1, grades={"B": "5%", "BB-": "2%", "3": "7%"})
    assert [*map(scenario.dynamics.probability, ds.World(scenario).banks)] == [0.01, 0.02, 0.07]


def test_an_early_warning_model_can_give_the_probability():
    weak = bank(
        assets=1e8, equity=3e6, loans=6e7, nonaccrual_loans=4e6, past_due_loans=0, net_income=0
    )
    model = {"early_warning": {"kind": "ordered_logit"}}
    scenario = rated(weak, probability_from=["early_warning"], changes=model)
    index = 1.0689 - 33.9398 * 0.03 - 0.4823 * np.log(1e5) + 3.8038 * 0.6 + 9.7822 * 0.04
    assert within_sampling_error(failed(scenario).mean(), 1 / (1 + np.exp(-index)))
    with pytest.raises(ds.InputError, match="needs a model"):
        rated(weak, probability_from=["early_warning"])


@pytest.mark.parametrize(
    ("more", "fault"),
    [
        ({}, r"no probability of failing for Odd Bank \(id B\)"),
        ({"rating": "Baa2"}, r"'Baa2' at Odd Bank \(id B\)"),
        *(
            ({"rating": grade}, "is on a national scale")
            for grade in ("ruA", "A(ind)", "A2.mx", "A/Stable (RU)")
        ),
        ({"default_probability": "250%"}, "default_probability is out of range"),
    ],
)
def test_a_bank_with_no_usable_probability_is_named(more, fault):
    with pytest.raises(ds.InputError, match=fault):
        rated(bank("A", rating="A"), bank("B", name="Odd Bank", **more), grades={"A": "1%"})


def test_a_files_ratings_decide_who_fails(tmp_path):
    rows = [bank(grade, 1e9, 1e8, rating=grade) for grade in ("A", "BBB", "B", "CCC")]
    pd.DataFrame(rows).to_csv(tmp_path / "banks.csv", index=False)
    scenario = ds.load("rated-banks", banks=tmp_path / "banks.csv", changes={"years": 1})
    found = quietly(scenario).banks["failure_probability"]
    for observed, chance in zip(found, (0.0006, 0.0018, 0.035, 0.2), strict=True):
        assert within_sampling_error(observed, chance, 50_000)


@pytest.mark.parametrize(
    ("rating", "grade"),
    [
        ("AA (Fitch)", "AA"),
        ("BBB+ (S&P)", "BBB+"),
        ("Baa1 (Moody's)", "BBB+"),
        ("Fitch: AA (sta)", "AA"),
        ("BBB (high) (DBRS)", "BBB+"),
        ("baa1", "BBB+"),
    ],
)
def test_a_rating_may_name_its_agency(rating, grade):
    assert grade_of(rating, {"AA": 0.001, "BBB+": 0.002}) == grade
