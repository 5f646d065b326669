"""One bank over all its paths, held to replays of each path."""

from html import escape

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.agents.fund.failures import COST_TERMS
from depositsim.plots.institutions import waterfall
from depositsim.results import failure_list, reruns
from depositsim.results.fans import FIGURES, LEVELS, quantiles
from depositsim.running.blocks import simulate
from worlds import after, bank, one_failure, quietly, restless, still

MARKUP = "<img src=x onerror=alert(1)> $1 and $2"


@pytest.fixture(scope="module")
def result():
    return quietly(restless(block_size=24), paths=24)


@pytest.fixture(scope="module")
def histories(result):
    return [result.replay(path) for path in range(result.paths)]


@pytest.fixture(scope="module")
def weakest(result):
    return result.bank(result.banks.nlargest(1, "failure_probability")["id"].item())


@pytest.mark.slow
def test_a_fan_has_the_quantiles_of_the_replays(weakest, histories):
    frames = pd.concat(history.bank(weakest.id).while_open for history in histories)
    years = frames[frames["status"] != "bought"].groupby("year")
    for figure in FIGURES:
        expected = years[figure].quantile(list(LEVELS)).unstack()
        assert weakest.fan[figure].dropna().to_numpy() == pytest.approx(expected.to_numpy())


def test_a_companys_fan_ends_with_its_main_bank_and_outlasts_a_small_one():
    """Main has 1,000 with 10% capital, Sister 100 with 20%, and Trust 1 with 98%."""
    sizes = {"Main": (1000, 100), "Sister": (100, 20), "Trust": (1, 0.98)}
    banks = [bank(id, *figures, holding_company="H") for id, figures in sizes.items()]
    script = [
        {"year": 1, "fail": "Sister", "loss_rate": "10%"},
        {"year": 3, "fail": "Main", "loss_rate": "5%"},
    ]
    result = quietly(still(*banks, script=script, years=4), paths=2)
    # Sister fails with 70 against debts of 80, and Main with 850 against 900.
    assets = np.array([1101, 1071, 1001, 851, np.nan])
    capital = np.array([120.98, 90.98, 100.98, -49.02, np.nan])
    for company in (result.company("H"), result.company("H", paths=1)):
        for level in LEVELS:
            assert company.fan["assets"][level].to_numpy() == pytest.approx(assets, nan_ok=True)
            found = company.fan["capital_ratio"][level].to_numpy()
            assert found == pytest.approx(capital / assets, nan_ok=True)
    assert result.bank("Trust").fan["capital_ratio"][0.5][4] == pytest.approx(0.98)
    assert result.company("Trust").id == "H"


@pytest.mark.parametrize("weights", [None, np.arange(1.0, 41)])
def test_quantiles_are_numpys_over_the_paths_that_count(weights):
    values = np.random.default_rng(1).normal(size=(2, 3, 40)).astype(np.float32)
    values[:, 1, ::3] = values[:, 2] = np.nan
    found = quantiles(values, weights)
    for row in (0, 1):
        counts = ~np.isnan(values[0, row])
        how = {} if weights is None else {"weights": weights[counts], "method": "inverted_cdf"}
        expected = np.quantile(values[0, row, counts], LEVELS, **how)
        assert found[0, row] == pytest.approx(expected, abs=1e-6)
    assert np.isnan(found[:, 2]).all()


def test_a_fan_under_importance_sampling_is_that_of_the_true_law():
    """With all its risk the market's, assets are lognormal about exp(-0.1^2 / 2) of the start."""
    changes = {
        "dynamics": {"volatility": "10%", "beta": 1},
        "economy": {"market_volatility": "10%"},
        "importance": {"market_shift": -1.0},
    }
    result = quietly(still(bank(equity=90), years=1, block_size=1000, **changes), paths=1000)
    assert result.facts.is_tilted
    # The median's error is about 0.6, and without the weights it would be near 92.
    assert result.bank("A").fan["assets"][0.5][1] == pytest.approx(100 * np.exp(-0.005), abs=2)


def test_a_kept_fan_is_the_first_blocks_and_a_thin_one_is_drawn_again(result, weakest):
    longer = quietly(result.scenario, paths=30)
    assert longer.bank(weakest.id, paths=24).fan.equals(weakest.fan)
    assert (weakest.fan_paths, longer.bank(weakest.id).fan_paths) == (24, 30)


def test_a_study_keeps_nothing_for_pages():
    (record,) = simulate([one_failure()], {"paths": 2, "workers": 1, "progress": False}, True)
    assert (record.fans, record.closures, len(record.failures["path"])) == ({}, {}, 2)


def test_a_run_with_too_many_failures_has_a_page_from_those_of_its_first_paths(
    monkeypatch, cli, tmp_path
):
    monkeypatch.setattr(failure_list, "MOST_KEPT", 300)
    quietly(one_failure(block_size=250), paths=500, out=tmp_path / "r")
    monkeypatch.delattr(reruns, "_block")
    said = cli("bank", "r", "A").prose
    assert "costs the fund $22.5m at the median. That and the causes are from the first 250" in said


@pytest.mark.slow
def test_each_typical_failure_is_the_median_of_its_likeliest_cause_as_a_replay_shows_it(
    result, histories
):
    for id, own in result.failures[result.failures["id"].isin(result.banks["id"])].groupby("id"):
        alike = own[own["cause"] == own["cause"].mode()[0]].sort_values("cost", kind="stable")
        kept = result.bank(id).typical_failure
        assert kept["path"] == alike["path"].iloc[(len(alike) - 1) // 2]
        history = histories[kept["path"]]
        lived, last = history.failures.set_index("id").loc[id], history.bank(id).while_open.iloc[-1]
        shared = [*COST_TERMS, "cost", "year", "failed_assets", "withdrawn", "systemic_cost"]
        assert kept[shared].tolist() == pytest.approx(lived[shared].tolist())
        assert kept["capital"] / kept["book_assets"] == pytest.approx(last["capital_ratio"])


def test_the_list_of_failures_is_that_of_the_replays(result, histories):
    columns = ["path", "year", "id", "cause"]
    each = [h.failures.assign(path=h.path)[[*columns, "cost"]] for h in histories]
    told = pd.concat(table for table in each if len(table)).sort_values(columns)
    listed = result.failures.astype({"cause": str}).sort_values(columns)
    assert listed[columns].to_numpy().tolist() == told[columns].to_numpy().tolist()
    assert listed["cost"].tolist() == pytest.approx(told["cost"].tolist())


def test_its_chances_by_year_and_cause_end_at_its_chance_of_failing(result, weakest):
    row = result.banks.set_index("id").loc[weakest.id]
    assert weakest.chances.iloc[-1].sum() == pytest.approx(row["failure_probability"])
    assert weakest.typical_path in weakest.failing_paths


def test_the_waterfall_runs_from_book_equity_to_the_funds_loss(weakest, histories):
    history = histories[weakest.typical_path]
    failure = history.failures.set_index("id").loc[weakest.id]
    *steps, last = waterfall(failure, history.facts).patches
    size = -failure["cost"] / last.get_width()
    equity = history.bank(weakest.id).while_open["equity"].iloc[-1]
    assert steps[0].get_width() * size == pytest.approx(equity)
    assert sum(step.get_width() for step in steps) == pytest.approx(last.get_width())
    assert steps[-1].get_x() + steps[-1].get_width() == pytest.approx(last.get_width())


def test_a_pools_failures_add_up_to_the_runs():
    result = quietly(ds.load("jarrow-2006", changes={"block_size": 10}), paths=10)
    assert result.failures["cost"].sum() == pytest.approx(result.by_path["failure_losses"].sum())
    with pytest.raises(ds.InputError, match="is a pool"):
        result.bank(result.banks["id"][0])


def test_the_page_tells_a_failure_and_keeps_a_name_as_text(cli, tmp_path):
    quietly(one_failure(MARKUP), paths=2, out=tmp_path / "r")
    assert "chance of 100.00%" in cli("bank", "r", "A").prose
    page = (tmp_path / "r/bank-A.html").read_text()
    assert (escape(MARKUP) in page, "<img src=x" in page) == (True, False)
    assert "A failure costs the fund $22.5m" in page
    assert "fails on none of the 2 paths" in cli("bank", "r", "Rock").prose
    assert cli("bank", "r", "A", "--json").json["failures"][0]["cost"] == pytest.approx(22.5e6)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Rok", "Did you mean 'Rock Bank' .id B."),
        ("Bank", "fits 2 names. Give one id: A .Falls Bank.; B .Rock Bank."),
        ("new-3", "a different bank on each path"),
    ],
)
def test_an_unknown_or_ambiguous_bank_gets_the_nearest_names(name, message):
    with pytest.raises(ds.InputError, match=message):
        quietly(one_failure(), paths=1).bank(name)


def test_a_panel_adds_the_real_path_and_its_end():
    def year_end(year, *capital):
        rows = [bank(str(n), 100e6, x, report_date=f"{year}-12-31") for n, x in enumerate(capital)]
        return pd.DataFrame(rows)

    panel = {2006: year_end(2006, 9e6, 8e6), 2007: year_end(2007, 9e6, 7e6)}
    panel |= {2008: year_end(2008, 9e6, 3e6), 2009: year_end(2009, 9e6)}
    futures = quietly(ds.load("one-bank", banks=panel[2007]), paths=8).bank(1)
    lines = {line.get_label(): line for line in futures.plot(panel=panel).lines}
    assert lines["real"].get_xydata() == pytest.approx(np.array([[2006, 8], [2007, 7], [2008, 3]]))
    assert lines["really left the panel"].get_xdata() == [2009, 2009]
    with pytest.raises(ds.InputError, match="only real banks"):
        quietly(restless(), paths=1).bank(1).plot(panel=panel)


def test_a_history_shows_the_unrealised_loss_and_what_could_be_paid_in_a_run():
    """Securities of 40 lose a quarter. It has 5 of cash, and can borrow 30% of 50 of loans."""
    holds = bank(cash=5, securities=40, loans=50)
    script = [{"year": 1, "securities_loss": "25%"}]
    world = after(still(holds, script=script, runs={"kind": "uninsured"}))
    row = world.history.bank("A").frame.loc[1]
    shown = row[["capital_ratio", "market_capital_ratio", "unrealised_loss", "could_pay"]]
    assert shown.tolist() == pytest.approx([0.1, 0, 10, 5 + 30 + 15])


def test_a_bank_that_a_run_brings_down_is_shown_to_have_paid_all_that_it_could():
    holds = bank(cash=5, securities=40, loans=50, insured=1)
    script = [{"year": 1, "securities_loss": "25%"}]
    world = after(still(holds, script=script, runs={"kind": "uninsured"}))
    row = world.history.bank("A").frame.loc[1]
    assert row[["could_pay", "withdrawn"]].tolist() == pytest.approx([50, 50])


def test_the_company_of_a_bank_that_has_none_is_refused_for_that_reason():
    result = quietly(one_failure(), paths=2)
    for holder in (result, result.replay(0)):
        with pytest.raises(ds.InputError, match="Bank A has no holding company"):
            holder.company("A")
