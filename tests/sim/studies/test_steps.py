"""Walking from one scenario to another, and the studies that run on a sample of the banks."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import metric
from depositsim.studies.samples import between_checks
from depositsim.studies.steps import steps_between
from worlds import bank, still, stormy

EFFORT = {"workers": 1, "progress": False}
PREMIUMS = {"metrics": ["expected_premiums"], "paths": 2, **EFFORT}


def names(a, b, *order):
    return [step.name for step in steps_between(a, b, order)]


def on(rows, **changes):
    keys = {
        "years": 1,
        "block_size": 2,
        "dynamics": {"volatility": 0},
        "assessment": {"rate": "1%"},
    }
    return ds.load(keys, banks=pd.DataFrame(rows), changes=changes)


def test_each_step_starts_where_the_last_ended_in_the_order_asked_for():
    """1% on 45 insured; then on all 90 of deposits; then 2% on those. Or the other way round."""
    a = still(bank(insured=45), assessment={"rate": "1%", "base": "insured_deposits"}, years=1)
    b = a.replace({"assessment.base": "domestic_deposits", "assessment.rate": "2%"})
    found = ds.compare(a, b, steps=True, **PREMIUMS)
    assert found["step"].tolist() == ["assessment.base", "assessment.rate"]
    assert found[["a", "b"]].to_numpy().ravel() == pytest.approx([0.45, 0.9, 0.9, 1.8])
    found = ds.compare(a, b, steps=["assessment.rate"], **PREMIUMS)
    assert found["step"].tolist() == ["assessment.rate", "assessment.base"]
    assert found["difference"].tolist() == pytest.approx([0.45, 0.9])


@pytest.mark.slow
def test_steps_add_up_to_the_whole_for_every_metric():
    a = stormy()
    b = a.replace({"law": "2026-proposal", "population.seed": 1, "closure.capital_ratio": "3%"})
    whole, steps = (ds.compare(a, b, steps=how, paths=32, **EFFORT) for how in (False, True))
    assert steps["step"].unique().tolist() == [
        *("banks", "closure.capital_ratio", "assessment.rates", "assessment.small_below")
    ]
    sums = steps.groupby("metric")["difference"].sum()
    assert len(sums) > 30
    assert sums.tolist() == pytest.approx(whole["difference"][sums.index].tolist(), rel=1e-9)


def test_a_change_that_makes_no_sense_alone_waits_or_is_made_with_another():
    a = still(fund__initial_ratio="1%")
    lines = {"categories.well": "3.5%", "categories.adequate": "3%"}
    assert names(a, a.replace(lines)) == ["categories.adequate", "categories.well"]
    assert names(a, a.replace({"assessment.kind": "firrea"})) == ["assessment"]
    a = still(economy={"regimes": ["calm"]})
    chain = {"regimes": ["calm", "crisis"], "transitions": [[0.9, 0.1], [0.5, 0.5]]}
    assert names(a, a.replace({"economy": chain})) == ["economy.regimes and economy.transitions"]


def test_a_new_file_is_told_one_kind_of_figure_at_a_time():
    """Premiums are 1% of deposits. A doubles, B leaves and C comes: from 130 to 160 + 30.

    A's capital then rises from 20 to 50, which leaves room for 160 x 150 / 180 of deposits. In fact
    it has 140.
    """
    old = [bank("A", 100e6, 10e6, 80e6, cash=5e6), bank("B", 60e6, 6e6, 50e6, cash=5e6)]
    new = [bank("A", 200e6, 50e6, 140e6, loans=99e6), bank("C", 40e6, 4e6, 30e6, loans=9e6)]
    found = ds.compare(on(old), on(new, **{"assessment.rate": "2%"}), steps=True, **PREMIUMS)
    assert dict(zip(found["step"], found["b"] / 1e4, strict=True)) == pytest.approx(
        {
            "columns that only A has": 130,
            "banks' number and sizes": 190,
            "banks' capital": 30 + 160 * 150 / 180,
            "banks' deposits and debt": 170,
            "columns that only B has": 170,
            "assessment.rate": 340,
        }
    )


def test_only_the_figures_that_differ_are_steps():
    rows = [bank(id, 100e6, 10e6, loans=50e6, net_income=1e6) for id in "AB"]
    poorer = [row | {"net_income": 0.5e6} for row in reversed(rows)]
    assert names(on(rows), on(poorer)) == ["banks' income"]
    thinner = [row | {"equity": 5e6} for row in rows]
    assert names(on(rows), on(thinner)) == ["banks' capital"]
    dated = ([row | {"report_date": f"{year}-12-31"} for row in rows] for year in (2007, 2008))
    assert names(*map(on, dated)) == ["banks' date"]


@pytest.mark.parametrize(
    ("sides", "message"),
    [(["classroom"] * 2, "the same world"), (["classroom", "jarrow-2006"], "no steps between")],
)
def test_scenarios_with_no_steps_between_them_are_refused(cli, sides, message):
    ended = cli("compare", *sides, "--steps")
    assert (ended.status, len(ended.err.splitlines())) == (2, 1)
    assert message in ended.err


def test_the_waterfall_floats_each_step_from_the_last(cli, tmp_path):
    a = still(assessment__rate="1%", years=1)
    found = ds.compare(
        a,
        a.replace({"assessment.rate": "3%", "assessment.shift": "-1%"}),
        steps=["assessment.rate"],
        **PREMIUMS,
    )
    bars = sorted(ds.plots.waterfall(found).patches, key=lambda bar: bar.get_y())
    spans = [x for bar in bars for x in (bar.get_x(), bar.get_width())]
    assert spans == pytest.approx([0.9, 1.8, 2.7, -0.9])
    words = ["--change=closure.capital_ratio=0", "--steps", "--paths=20", "--set=block_size=20"]
    assert cli("compare", "classroom", *words, "--plot=steps.png", "--out=steps.csv").status == 0
    assert (tmp_path / "steps.png").read_bytes().startswith(b"\x89PNG")
    assert list(pd.read_csv(tmp_path / "steps.csv"))[:2] == ["step", "metric"]


@pytest.fixture(scope="module")
def many_rated_banks():
    """Half of them pay on deposits of 90% of assets, and half on 45%, which a sample gets wrong."""
    rng = np.random.default_rng(0)
    assets = 1e8 * rng.lognormal(0, 1, 900)
    deposits = assets * np.where(np.arange(900) % 2, 0.9, 0.45)
    table = pd.DataFrame({"id": range(900), "assets": assets, "equity": assets / 10})
    table = table.assign(deposits=deposits, insured_deposits=deposits, default_probability=0.01)
    keys = {"years": 1, "block_size": 200, "dynamics": {"kind": "rated", "loss_rate": "40%"}}
    keys |= {"resolution": {"ranking": "equal"}, "assessment": {"rate": "1%"}}
    return ds.load(keys, banks=table), deposits.sum()


def test_a_sweep_on_a_sample_is_corrected_by_all_the_banks(many_rated_banks):
    scenario, deposits = many_rated_banks
    rates, wanted = (
        [0.1, 0.2, 0.3, 0.4, 0.5],
        {"metrics": ["expected_loss"], "paths": 400, **EFFORT},
    )
    quick, full = (
        ds.sweep(scenario, {"dynamics.loss_rate": rates}, shortcuts=how, **wanted)
        for how in (True, False)
    )
    assert quick["on_sample"].tolist() == [False, True, True, True, False]
    assert "on_sample" not in full
    assert quick["value"].tolist() == pytest.approx(full["value"].tolist(), rel=1e-6)
    assert full["low"].iloc[-1] < 0.01 * 0.5 * deposits < full["high"].iloc[-1]


def test_the_correction_lies_between_the_two_checks_and_widens_by_the_larger():
    found = between_checks(Estimate(10, 10, 10), [(5, 5), (20, 30)], 0.5, metric("expected_loss"))
    assert found == pytest.approx((12.5, 7.5, 17.5))
    chance = metric("insolvency_probability")
    assert between_checks(Estimate(0, 0, 0), [(0.2, 0.1), (0, 0)], 0.5, chance)[:2] == (0, 0)


def test_a_comparison_on_a_sample_is_corrected_too(many_rated_banks):
    a, deposits = many_rated_banks
    b = a.replace({"dynamics.loss_rate": "50%", "assessment.shift": "1%"})
    wanted = {"metrics": ["expected_loss", "expected_premiums"], "paths": 800, **EFFORT}
    found = ds.compare(a, b, shortcuts=True, **wanted)
    assert found.attrs["checked_paths"] == 200
    for name, exact in (("expected_loss", 0.01 * 0.1), ("expected_premiums", 0.99 * 0.01)):
        assert found["low"][name] < exact * deposits < found["high"][name]
    steps = ds.compare(a, b, shortcuts=True, steps=True, **wanted).groupby("metric")["difference"]
    assert steps.sum().to_dict() == pytest.approx(found["difference"].to_dict())
    assert (
        ds.compare(a, b, shortcuts=True, **wanted | {"paths": 200}).attrs["checked_paths"] is None
    )


@pytest.mark.slow
def test_a_figure_from_another_field_is_not_estimated_as_the_old_one_was(real_data):
    """December's insured deposits are a share, which is corrected. March's are an amount."""
    files = "banks/financials_20251231.csv.gz", "latest/financials_20260331.csv.gz"
    a, b = (ds.load("us-banks", banks=real_data / file) for file in files)
    funded = dict(steps_between(a, b))["banks' deposits and debt"]
    assert funded.roster.insured_deposits == pytest.approx(b.roster.insured_deposits, rel=0.01)
