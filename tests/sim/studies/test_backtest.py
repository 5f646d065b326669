"""A backtest's scores, by hand and for a model that is known to be true."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
import panels
from depositsim.studies.scoring_rules import crps
from worlds import bank, quietly, still

pytestmark = pytest.mark.slow

QUIET = {"workers": 1, "progress": False}


def test_crps_is_the_absolute_error_of_one_number_and_matches_the_normals_formula():
    assert crps(np.full(5, 3.0), 7) == pytest.approx(4)
    sample = np.random.default_rng(0).normal(size=200_000)
    assert crps(sample, 0) == pytest.approx((2**0.5 - 1) / np.pi**0.5, rel=0.01)


def test_a_model_that_closes_one_bank_for_certain_is_scored_by_hand():
    """B fails on every path, at a cost of 5. In truth B and C failed, at a cost of 8."""
    first = pd.DataFrame([bank("A"), bank("B", equity=-5), bank("C"), bank("D")])
    failures = pd.DataFrame(
        {
            "id": ["B", "C", "Z"],
            "date": ["2001-03-31", "2001-06-30", "2000-06-30"],
            "cost": [6, 2, 1],
        }
    )
    panel = {2000: first, 2001: first.iloc[[0, 3]]}
    test = ds.backtest(still(), panel, failures, years=1, paths=4, **QUIET)
    row = test.years.query("mode == 'unscripted'").iloc[0]
    assert row[["real_failures", "failures_median", "failures_crps"]].tolist() == [2, 1, 1]
    assert row[["real_cost", "cost_median", "cost_percentile", "auc"]].tolist() == [8, 5, 1, 0.75]
    scores = test.scores.loc["relived"]
    assert scores[
        ["failures_within_2x", "failures_in_band", "cost_crps_of_repeating"]
    ].tolist() == [1, 0, 7]
    assert test.calibration.loc["relived"][["expected", "real"]].sum().tolist() == [1, 2]


def test_the_true_model_relives_its_own_crisis_and_unscripted_misses_it():
    record = {"first_year": 2001, "stress": panels.STRESS, "market_shock": [0] * len(panels.STRESS)}
    true = panels.true_scenario().replace({"economy.conditions.record": record})
    test = ds.backtest(
        true, *panels.simulated(), first_year=2003, last_year=2003, paths=100, **QUIET
    )
    relived, unscripted = (test.years.set_index("mode").loc[m] for m in ("relived", "unscripted"))
    real = relived["real_failures"]
    assert abs(relived["failures_mean"] - real) < 4 * np.sqrt(real)
    assert unscripted["failures_high"] < real
    assert relived["failures_crps"] < unscripted["failures_crps"]


def test_a_refit_sees_neither_the_other_half_nor_the_future(monkeypatch):
    from depositsim.studies import backtest as module

    seen, fit_panel = [], module.fit_panel
    monkeypatch.setattr(module, "fit_panel", lambda p, *rest: seen.append(p) or fit_panel(p, *rest))
    us, options = ds.load("us-banks"), {"years": 1, "paths": 10, "only": "unscripted", **QUIET}
    half = ds.backtest(
        us, *panels.simulated(), refit="half", first_year=2009, last_year=2009, **options
    )
    fitted_on = {id for table in seen[0].tables.values() for id in table.frame["id"]}
    assert 600 < len(fitted_on) < 900
    assert fitted_on.isdisjoint(half.banks["id"])
    live = ds.backtest(
        us, *panels.simulated(), refit="real-time", first_year=2002, last_year=2006, **options
    )
    assert [(p.years[-1], p.failures["year"].max() <= p.years[-1]) for p in seen[1:]] == [
        (year, True) for year in range(2002, 2007)
    ]
    assert live.notes[0].startswith("Not run from 2002")
    assert 2006 in live.years["year"].tolist()


def test_the_command_prints_scores_and_writes_a_table_and_a_plot(cli, tmp_path):
    folder, failures = panels.written(tmp_path, [2004, 2005, 2006])
    command = [
        "backtest",
        "classroom",
        folder,
        "--failures",
        failures,
        "--paths",
        10,
        "--workers",
        1,
    ]
    ended = cli(*command, "--years", 1, "--last-year", 2004, "--out", "t.csv", "--plot", "p.png")
    assert "the 90% band holds the real count" in ended.prose
    assert pd.read_csv("t.csv")["mode"].tolist() == ["relived", "unscripted"]
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert "choose from 2004 to" in cli(*command, "--first-year", 1990).err
    command[1] = "ruud-2007"
    assert 'dynamics.kind = "structural"' in cli(*command, "--refit", "half").err


def test_the_real_crisis_is_relived_from_2007(real_data):
    panel = {year: real_data / f"panel/financials_{year}1231.parquet" for year in (2007, 2008)}
    failures = real_data / "failures/api_failures_1934_2026.csv"
    test = ds.backtest(
        ds.load("us-banks"), panel, failures, last_year=2007, only="relived", paths=100, **QUIET
    )
    row = test.years.iloc[0]
    assert (row["real_failures"], row["peak_year"] in (2009, 2010)) == (322, True)
    assert test.scores[["failures_within_2x", "cost_within_2x"]].iloc[0].tolist() == [1, 1]


def test_the_large_banks_that_failed_in_2023_rank_high_from_2021(real_data):
    banks = ds.load(
        "us-banks", banks=real_data / "panel/financials_20211231.parquet"
    ).bank_table.frame
    result = quietly(ds.load("us-banks-2023", banks=banks[banks["assets"] > 10e9]), paths=4000)
    large = result.banks[result.banks["assets"] > 50e9].set_index("id")
    rank = large["failure_probability"].rank(ascending=False)
    silicon_valley, first_republic, signature = rank[["24735", "59017", "57053"]]
    assert max(silicon_valley, first_republic) <= 5
    assert signature <= 12


def test_a_backtest_can_run_from_the_first_year_end_to_the_last(cli, tmp_path):
    panel, failures = panels.simulated()
    test = ds.backtest(
        panels.true_scenario(),
        panel,
        failures,
        years="all",
        only="relived",
        paths=4,
        workers=1,
        progress=False,
    )
    assert (test.horizon, len(test.years)) == (len(panel) - 1, 1)
    assert test.by_year["real_banks"].tolist() == [len(table) for table in panel.values()][1:]
    assert (
        test.by_year["real_failures"].sum() == len(failures) == test.years["real_failures"].item()
    )
    assert test.by_year["banks_median"].iloc[-1] < len(panel[min(panel)])
    folder, listed = panels.written(tmp_path)
    done = cli(
        "backtest",
        "us-banks",
        folder,
        "--failures",
        listed,
        "--years=all",
        "--paths=2",
        "--plot=all.png",
    )
    assert "Relived, year by year" in done.out
    assert cli("backtest", "us-banks", folder, "--failures", listed, "--years=most").status == 2
