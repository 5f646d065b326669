"""Every bank-year's statements add up, and a panel gives the same figures for many paths."""

import numpy as np
import pytest

import depositsim as ds
from depositsim.agents import Economy, Parameter, State
from depositsim.history.statements import CAUSES, HOLDINGS, TOTALS
from worlds import bank, books, quietly, restless, stormy

WITH_BOOKS = [name for name in ds.bundled() if ds.load(name).dynamics.keeps_books]
KINDS = [*HOLDINGS][2:]


def every_bank_year_adds_up(scenario, paths):
    result = quietly(scenario.replace({"block_size": paths}), paths=paths)
    years = result.panel(["status", "assets", "equity", "loan_ratio", *HOLDINGS, *CAUSES])
    years = years[years["assets"] > 0]
    dust = 1e-9
    assert (years[["loan_ratio", *HOLDINGS]] >= -dust).all(axis=None)
    assert (years[["loan_ratio", "cash_ratio", "securities_ratio"]].sum(axis=1) <= 1 + dust).all()
    assert (years[KINDS].sum(axis=1) <= years["loan_ratio"] + dust).all()
    opening = years.groupby(["path", "id"], observed=True)[["equity", "assets"]].shift()
    unexplained = years["equity"] - opening["equity"] - years[list(CAUSES)].sum(axis=1)
    assert (unexplained.abs() / opening["assets"]).max() < dust
    return years


@pytest.mark.parametrize("scenario", [stormy, restless])
@pytest.mark.parametrize("steps", [1, 2])
def test_in_a_storm_assets_add_up_and_named_lines_explain_equity(scenario, steps):
    years = every_bank_year_adds_up(scenario(steps_per_year=steps), 8)
    assert (years["status"] == "failed").any()


@pytest.mark.parametrize("name", ["classroom", "one-bank", "case-2023"])
def test_so_they_do_for_students(name):
    every_bank_year_adds_up(ds.load(name), 8)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_BOOKS)
def test_so_they_do_in_every_bundled_scenario(name):
    scenario = ds.load(name)
    every_bank_year_adds_up(scenario.replace({"years": min(scenario.years, 15)}), 2)


def test_each_total_of_the_statements_is_the_sum_of_the_lines_above_it():
    history = quietly(restless(), paths=4).replay()
    for id in history.banks["id"].unique():
        table = history.bank(id).statements.fillna(0)
        sheet, income, equity = (table.loc[name] for name in table.index.unique("statement"))
        assets = sheet.loc[:"Total assets"].drop(list(TOTALS), errors="ignore").sum()
        claims = sheet.loc["Total assets":].drop(list(TOTALS), errors="ignore").sum()
        near = {"abs": 1e-9 * assets.max()}
        assert [*assets, *claims] == pytest.approx([*sheet.loc["Total assets"]] * 2, **near)
        lines = income.drop(list(TOTALS), errors="ignore").sum()
        assert lines.tolist() == pytest.approx(income.loc["Net income"].tolist(), **near)
        moves = equity.iloc[:-1].sum()
        assert moves.tolist() == pytest.approx(equity.loc["Closing equity"].tolist(), **near)


def test_a_trace_prints_both_statements_and_marks_what_was_estimated(cli, tmp_path):
    (tmp_path / "b.csv").write_text("id,assets,equity,deposits,loans\n1,9e9,9e8,8e9,6e9\n")
    cli("run", "us-banks", "--banks", "b.csv", "--paths", 2, "--workers", 1, "--out", "r")
    prose = cli("trace", "r", "--bank", 1).prose
    lines = ["Cash (estimated)", "TOTAL LOANS", "TOTAL ASSETS", "Interest earned", "NET INCOME"]
    assert sorted(lines, key=prose.index) == lines
    assert "TOTAL LOANS (EST" not in prose


@pytest.fixture(scope="module")
def result():
    return quietly(stormy(steps_per_year=2, years=3), paths=20)


def test_a_panel_has_the_figures_of_each_paths_history(result):
    ids = [each.id for each in result.scenario.roster.banks]
    panel = result.panel(["equity", "loan_losses"], banks=[ids[9], ids[0]], paths=[17, 2])
    assert (list(panel), len(panel)) == (["path", "id", "year", "equity", "loan_losses"], 16)
    for (path, id), years in panel.groupby(["path", "id"], observed=True):
        frame = result.replay(path).bank(id).frame
        yearly = frame.groupby(np.ceil(frame.index))
        known = years.iloc[: yearly.ngroups]
        assert known["equity"].tolist() == pytest.approx(yearly["equity"].last().tolist())
        assert known["loan_losses"].tolist() == pytest.approx(yearly["loan_losses"].sum().tolist())


def test_the_funds_table_has_all_open_banks_loans(result):
    banks = result.replay(3).banks.query("status == 'open' and year == 3")
    loans = result.fund.query("path == 3 and year == 3")["loans"].item()
    assert loans == pytest.approx((banks["loan_ratio"] * banks["assets"]).sum())


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"columns": "equty"}, "no 'equty'.*equity"),
        ({"columns": []}, "at least one column"),
        ({"columns": "equity", "paths": [20]}, "from 0 to 19"),
        ({"columns": "equity", "paths": 999}, "up to 20"),
        ({"columns": None}, "no 'None'"),
        ({"columns": "equity", "banks": "Nobody"}, "Nobody"),
    ],
)
def test_a_panel_that_cannot_be_made_is_refused(result, asked, message):
    with pytest.raises(ds.InputError, match=message):
        result.panel(**asked)


class Gloomy(Economy):
    gloom: float = Parameter(0.1)
    added = State(0.0)

    def step(self):
        super().step()
        self.stress = self.stress + self.gloom
        self.added += self.gloom


def test_a_users_economy_adds_stress_and_its_states_are_in_the_funds_table():
    keys = {"stressed_defaults": {"construction": "10%"}, "workout": 0}
    scenario = books(bank(loans=50, construction_loans=20), dynamics=keys, years=2)
    scenario = scenario.replace({"economy_class": Gloomy, "economy_parameters.gloom": 0.5})
    result = quietly(scenario, paths=1)
    assert result.fund[["stress", "economy.added"]].iloc[-1].tolist() == [0.5, 1.0]
    assert result.panel("bad_loan_ratio")["bad_loan_ratio"].tolist() == pytest.approx(
        [0, 0.01, 0.02]
    )
