import numpy as np
import pytest

import depositsim as ds
from depositsim.studies.replicate import Measure
from worlds import quietly


@pytest.mark.parametrize(
    ("paper", "cells", "least", "calibrated"),
    [
        ("sheehan-1998", 212, 210, 0),
        ("oshinsky-1999", 38, 35, 1),
        ("jarrow-2006", 32, 32, 0),
        ("ruud-2007", 13, 12, 2),
    ],
)
def test_a_papers_tables_are_reproduced(cli, paper, cells, least, calibrated):
    found = cli("replicate", paper, "--json").json["cells"]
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


def test_wangs_three_totals_are_exact():
    assert ds.replicate("wang-1991")["simulated"].tolist() == pytest.approx(
        [31.291, 31.178, 33.902]
    )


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
