import numpy as np
import pytest

import depositsim as ds
from depositsim.studies.replicate import Measure, papers, printed
from worlds import one_failure, quietly


@pytest.mark.parametrize(
    ("paper", "cells", "least", "calibrated", "effects"),
    [
        ("sheehan-1998", 212, 212, 0, 5),
        ("oshinsky-1999", 38, 34, 1, 5),
        ("jarrow-2006", 32, 32, 0, 7),
        ("ruud-2007", 13, 13, 2, 3),
    ],
)
@pytest.mark.slow
def test_a_papers_tables_are_reproduced(cli, paper, cells, least, calibrated, effects):
    output = cli("replicate", paper, "--json").json
    found, (scores,) = output["cells"], output["scores"]
    assert (scores["cells"], scores["calibrated"]) == (cells - calibrated, calibrated)
    assert (
        sum(effect["agrees"] for effect in output["effects"]) == scores["effects_agree"] >= effects
    )
    assert len({cell["id"] for cell in found}) == cells
    assert sum(cell["agrees"] for cell in found) >= least
    assert sum(cell["calibrated"] for cell in found) == calibrated
    scenario_labels = ds.load(paper).inputs.values()
    assert sum(label.basis == "calibrated" for label in scenario_labels) == calibrated


@pytest.mark.parametrize(
    ("published", "simulated", "agrees"),
    [(48, 52.7, True), (48, 52.8, False), (0, 0.41, True), (0, 0.5, False)],
)
def test_probabilities_agree_within_three_standard_errors_of_1000_paths(
    published, simulated, agrees
):
    measure = Measure(metric="insolvency_probability", unit="percent", rule="sampling")
    assert measure.agrees(published, simulated) == agrees


@pytest.mark.parametrize("name", papers())
def test_a_model_in_which_nothing_changes_fails_every_effect(name):
    paper = printed(name)
    assert not any(paper.shows(effect, 0) for effect in paper.effects)
    assert not any(paper.shows(effect, -paper.published(effect)) for effect in paper.effects)
    assert all(paper.shows(effect, paper.published(effect)) for effect in paper.effects)


def test_ruuds_banks_fail_the_effects_if_they_cannot_gamble(monkeypatch):
    never = {"dynamics.gamble_below": -1}
    monkeypatch.setattr(
        "depositsim.studies.replicate.load", lambda name: ds.load(name, changes=never)
    )
    found = ds.replicate("ruud-2007", effects=True, paths=500, workers=1, progress=False)
    assert found.query("table == 'effect'")["agrees"].tolist() == [False] * 4


@pytest.mark.parametrize(
    "name",
    [
        "sheehan-1998-banks",
        "oshinsky-1999",
        "oshinsky-1999-banks",
        "jarrow-2006-banks",
        "ruud-2007",
    ],
)
@pytest.mark.slow
def test_a_trace_tells_a_banks_road_to_failure_and_its_owners(cli, name):
    small = ["--set=population.banks=120", "--set=years=12"] * name.endswith("banks")
    cli("run", name, *small, "--set=block_size=100", "--paths=100", "--workers=1", "--out=r")
    failed = next(f["id"] for f in cli("trace", "r", "--json").json["failures"] if not f["pooled"])
    assert "It fails in year" in cli("trace", "r", "--bank", failed).prose
    told = cli("trace", "r", "--company", failed).prose
    assert "the parent's books" in told
    assert f"Bank {failed} is closed" in told


@pytest.mark.parametrize("name", ["sheehan-1998", "oshinsky-1999", "jarrow-2006"])
def test_a_companion_has_the_papers_rules_and_the_banks_of_today(name):
    paper, companion, today = map(ds.load, (name, f"{name}-banks", "us-banks"))
    assert (companion.dynamics, companion.closure) == (today.dynamics, today.closure)
    assert (companion.years, companion.reserving) == (paper.years, paper.reserving)
    assert type(companion.assessment) is type(paper.assessment)


def test_oshinskys_failures_by_class_add_up_and_the_top_ten_can_be_spared():
    paths = quietly(ds.load("oshinsky-1999-no-top-ten"), paths=300).by_path
    by_class = paths[[f"failures_in_{name}" for name in ("top_25", "next_75", "others")]]
    assert np.allclose(by_class.sum(axis=1), paths["failures"])
    assert paths["failures_in_top_ten"].sum() == 0 < paths["failures_in_top_25"].sum()


def test_years_insolvent_counts_the_years_until_premiums_refill_the_fund():
    # The failure takes $22.5m from $18m, and the other bank pays $2.4m a year.
    result = quietly(one_failure(years=4, fund__initial_balance="$18m"), paths=2)
    assert result.estimate("years_insolvent").value == 1


def test_wangs_three_totals_are_exact():
    assert ds.replicate("wang-1991")["simulated"].tolist() == pytest.approx(
        [31.291, 31.178, 33.902]
    )


@pytest.mark.slow
def test_a_miss_is_shown_and_explained(cli):
    prose = cli("replicate", "ruud-2007", "--paths", 3000).prose
    assert "MISS" in prose
    assert "On the miss" in prose


@pytest.mark.parametrize(
    ("name", "mean"), [("sheehan-1998", 12.04), ("sheehan-1998-1972-96", 27.49)]
)
def test_sheehans_reconstructed_years_have_the_papers_mean(name, mean):
    years = np.concatenate(list(ds.load(name).dynamics.size_classes["all"].failure_rates.values()))
    assert years.mean() * 10_000 == pytest.approx(mean, abs=0.01)


def test_oshinskys_large_loss_rates_have_table_3s_low_high_and_mean():
    classes = ds.load("oshinsky-1999").dynamics.size_classes
    found = [f(classes[c].loss_rates) for c in ("top_25", "next_75") for f in (min, max, np.mean)]
    assert found == pytest.approx([-0.009, 0.102, 0.032, 0, 0.183, 0.066], abs=1e-4)


def test_ruuds_losses_start_under_2m_and_rise_every_year():
    result = quietly(ds.load("ruud-2007"), paths=5000)
    years = result.by_year()
    assert years.loc[1, "expected_loss"] < 2e6 < 400e6 < years.loc[5, "expected_loss"]
    assert years["expected_loss"].is_monotonic_increasing
    assert years.loc[5, "cumulative_fair_value"] == pytest.approx(
        result.estimate("fair_value").value
    )


def test_jarrows_premium_runs_on_sheehans_losses():
    rule = {"kind": "countercyclical", "premium": "$3bn", "loss_elasticity": 1.0}
    mixed, plain = (
        quietly(ds.load({"extends": "sheehan-1998", **changes}), paths=50).fund.query("year > 0")
        for changes in ({"assessment": rule}, {})
    )
    assert np.allclose(mixed["failure_losses"], plain["failure_losses"])
    assert np.allclose(mixed["premiums"], 3e9 / (1 + mixed["failure_losses"] / 10e9))


def test_firrea_and_reserving_run_on_ruuds_banks():
    parts = {"assessment": {"kind": "firrea"}, "reserving": {"kind": "adaptive"}}
    fund = quietly(ds.load({"extends": "ruud-2007", **parts}), paths=200).fund
    shortfall = 0.0125 * fund["insured_deposits"] - fund.groupby("path")["balance"].shift()
    due = shortfall.clip(0, 0.0023 * fund["assessment_base"]).fillna(0)
    assert min(fund["premiums"].sum(), fund["loss_reserve"].sum()) > 0
    assert np.allclose(fund["premiums"], due)
    assert np.allclose(fund["loss_reserve"], fund["failure_losses"], atol=1e-3)


def test_jarrows_loss_rates_can_fall_with_size():
    def failures(**changes):
        world = ds.World("jarrow-2006", **changes)
        world.run_model()
        return world.history.failures

    flat, falling = failures(), failures(**{"dynamics.loss_size_elasticity": -0.5})
    size = np.maximum(flat["failed_assets"] / 1e9, 1)
    assert size.max() > 1
    assert np.allclose(falling["cost"], flat["cost"] / size**0.5)


def test_jarrows_benchmark_can_differ_from_the_opening_fund():
    changes = {"assessment.benchmark": "$20bn", "assessment.size_elasticity": 1}
    world = ds.World("jarrow-2006", **changes)
    world.step()
    assert world.fund.ledger.premiums.item() == pytest.approx(2.6e9 / 2)
