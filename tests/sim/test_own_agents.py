"""A researcher's own state, columns, parameters and metrics, for banks, companies and the fund."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.agents import Fund, HoldingCompany, Money, Parameter, Share, State
from worlds import after, bank, quietly, still


class Visited(ds.Bank):
    chance: Share = Parameter("50%", "Yearly chance of a visit")
    visits = State(0.0)
    flagged = State(False)

    def step(self):
        super().step()
        self.visits += self.stream("visit").uniform() < self.chance
        self.flagged = self.visits > 1


class Saver(HoldingCompany):
    saving: Money = Parameter("$2")
    saved = State(lambda company: len(company.banks), "money")

    def step(self):
        super().step()
        self.saved += self.saving


class Counting(Fund):
    stride = Parameter(3)
    count = State(0)

    def step(self):
        super().step()
        self.count += self.stride


def own(**changes):
    banks = bank("A", holding_company="H"), bank("B", holding_company="H"), bank("C")
    classes = {"bank_class": Visited, "company_class": Saver, "fund_class": Counting}
    return still(*banks, **{**classes, "years": 3, "bank_parameters__chance": 1, **changes})


def test_states_are_columns_of_their_agents_histories():
    history = after(own(), 3).history
    assert history.bank("A").frame["visits"].tolist() == [0, 1, 2, 3]
    assert history.bank("A").frame["flagged"].tolist() == [False, False, True, True]
    assert history.company("H").frame["saved"].tolist() == [2, 4, 6, 8]
    assert history.fund["count"].tolist() == [0, 3, 6, 9]
    assert history.company("H").plot(state="saved").lines[0].get_ydata().tolist() == [2, 4, 6, 8]
    assert history.plot(state="count").lines[0].get_ydata().tolist() == [0, 3, 6, 9]
    with pytest.raises(ds.InputError, match="Did you mean 'visits'"):
        history.bank("A").plot(state="visit")


def test_a_companys_history_adds_up_its_cash_and_open_banks():
    scenario = own(holding_companies__parent_cash="1%", script=[{"year": 2, "fail": "B"}])
    company = after(scenario, 3).history.company("H")
    assert company.frame["equity"].tolist() == [22, 22, 12, 12]
    assert company.frame["open_banks"].tolist() == [2, 2, 1, 1]
    assert set(company.events["id"]) == {"A", "B"}


def test_a_state_keeps_its_shape_and_each_agent_has_its_own():
    first, second, _ = ds.World(own(), paths=4).banks
    first.visits, first.flagged = 2, 1
    assert (first.visits.tolist(), first.visits.dtype) == ([2.0] * 4, float)
    assert (first.flagged.dtype, second.visits.sum()) == (bool, 0)
    with pytest.raises(ValueError, match="broadcast"):
        first.visits = np.ones(3)


def test_a_state_may_not_take_a_name_that_the_agent_needs():
    with pytest.raises(TypeError, match="already uses the name 'capital'"):
        type("Clash", (ds.Bank,), {"capital": State(0.0)})
    with pytest.raises(TypeError, match="already uses the name 'active'"):
        ds.World(still(bank_class=type("Clash", (ds.Bank,), {"active": State(True)})))


def test_a_state_named_like_a_column_of_ours_is_recorded_beside_it():
    frame = after(still(bank_class=type("Twin", (ds.Bank,), {"equity": State(7)}))).history.banks
    assert frame[["equity", "own_equity"]].iloc[-1].tolist() == [10, 7]


def test_parameters_are_checked_stored_and_changed_by_a_script(tmp_path):
    change = {"year": 2, "changes": {"bank_parameters.chance": 0, "fund_parameters.stride": 1}}
    quietly(own(script=[change]), paths=4).save(tmp_path / "out")
    result = ds.open_result(tmp_path / "out")
    totals = result.by_path[["banks.visits", "companies.saved", "fund.count"]]
    assert totals.iloc[0].tolist() == [3, 8, 5]
    assert result.replay().bank("C").frame["visits"].tolist() == [0, 1, 1, 1]
    (tmp_path / "s.toml").write_text(result.scenario.to_toml())
    assert ds.load(tmp_path / "s.toml").company_parameters.saving == 2
    assert result.scenario.replace({"bank_class": ds.Bank, "script": []}).bank_parameters is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"bank_parameters__chance": 50}, r"bank_parameters.chance: .*Did you mean \"50%\""),
        ({"bank_parameters__chanse": 0}, "bank_parameters.chanse: .*Did you mean 'chance'"),
        ({"bank_class": ds.Bank}, "Bank declares no parameters"),
        ({"fund_class": Visited}, "fund_class: .*subclass of Fund"),
    ],
)
def test_a_bad_parameter_or_class_is_refused(changes, message):
    with pytest.raises(ds.InputError, match=message):
        own(**changes)


def test_the_premium_rate_is_the_one_last_paid():
    script = [{"year": 3, "changes": {"assessment.rate": 0}}]
    world = after(still(assessment__rate="1%", steps_per_year=1, script=script), 2, paths=2)
    assert world.bank("A").premium_rate.tolist() == pytest.approx([0.01, 0.01])
    world.step()
    assert world.bank("A").premium_rate.tolist() == [0, 0]


def test_a_tables_other_columns_reach_the_right_banks_and_are_stored(tmp_path):
    (tmp_path / "banks.csv").write_text(
        "id;assets;equity;deposits;branches;region;share\n"
        "1;0;0;0;9;West;1%\n2;100;10;80;1.200;North;2,5%\n3;900;90;800;;;3%\n"
    )
    scenario = ds.load("one-bank", banks=tmp_path / "banks.csv")
    quietly(scenario, paths=2).save(tmp_path / "out")
    for each in (scenario, ds.open_result(tmp_path / "out").scenario):
        second, third = (bank.profile.extra for bank in ds.World(each).banks)
        assert dict(second) == {"branches": 1200, "region": "North", "share": 0.025}
        assert (np.isnan(third["branches"]), third["region"]) == (True, None)
    with pytest.raises(ds.InputError, match=r"no extra column 'branch'. Did you mean 'branches'"):
        second["branch"]
    assert second.get("branch", 5) == 5


def test_listed_banks_and_data_frames_have_extra_columns_too():
    frame = pd.DataFrame([bank(branches=4)])
    for scenario in (still(bank(extra={"branches": 4})), ds.load("one-bank", banks=frame)):
        assert ds.World(scenario).banks[0].profile.extra == {"branches": 4}


def often(paths):
    """Chance of over four visits"""
    return paths["banks.visits"] > 4


def test_a_function_is_a_metric_in_every_study():
    effort = {"paths": 4000, "workers": 1, "progress": False}
    scenario = own(bank_parameters__chance=0.5, block_size=4000)
    # Nine fair coins show over four heads half the time.
    row = quietly(scenario, paths=4000).summary([often]).loc["often"]
    assert (row["low"] < 0.5 < row["high"], row["unit"]) == (True, "probability")
    table = ds.sweep(
        scenario, {"bank_parameters.chance": [0, 1]}, metrics=[often, "banks.visits"], **effort
    )
    assert table["value"].tolist() == [0, 0, 1, 9]
    assert ds.readable(table)["value"].tolist() == ["0", "0", "1", "9"]
    assert ds.plots.sweep(table, "often").get_ylabel() == "Often"
    twice = {"twice": lambda paths: 2 * paths["fund.count"]}
    assert (
        ds.compare(scenario, own(fund_parameters__stride=4), metrics=twice, **effort)[
            "difference"
        ].item()
        == 6
    )
    found = ds.solve(scenario, "bank_parameters.chance", metric=often, target="50%", **effort)
    assert found.low < 0.5 < found.high


@pytest.mark.parametrize(
    ("metrics", "message"),
    [
        ([lambda paths: paths["banks.vists"]], "Did you mean 'banks.visits'"),
        ([lambda paths: 1.0], "for each path"),
        ([lambda paths: paths["failures"], lambda paths: paths["premiums"]], "Give a dict"),
        (["banks.vists"], "Did you mean 'banks.visits'"),
        (["caused_by_huge"], "no size class 'huge'"),
        ({"expected_loss": often}, "one of ours"),
        ([3], "neither"),
    ],
)
def test_a_bad_metric_is_refused_before_the_work(metrics, message, monkeypatch):
    monkeypatch.setattr("depositsim.studies.sweep.outcomes", pytest.fail)
    with pytest.raises(ds.InputError, match=message):
        ds.sweep(own(), {"years": [1, 2]}, metrics=metrics)


CODE = """
import depositsim as ds
from depositsim.agents import Parameter, State


class Branching(ds.Bank):
    openings = Parameter(2.0)
    branches = State(0.0)

    def step(self):
        super().step()
        self.branches += self.openings


if __name__ == "__main__":
    raise SystemExit("this part is not for the command line")
"""


@pytest.mark.slow
def test_the_command_line_runs_and_traces_a_users_class(tmp_path):
    def command(line):
        arguments = [sys.executable, "-m", "depositsim", *line.split()]
        return subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)

    (tmp_path / "mine.py").write_text(CODE)
    ran = command(
        "run one-bank --code mine.py --set bank_class=Branching --set bank_parameters.openings=1.5 "
        "--set block_size=8 --paths 16 --workers 2 --metric banks.branches --out out"
    )
    assert "banks.branches at the end 15 " in " ".join(ran.stdout.split()), ran.stderr
    other = (ds.open_result(tmp_path / "out").worst_path + 1) % 16
    assert "--code" in command(f"trace out --path {other}").stderr
    traced = command("trace out --bank 1 --code mine.py").stdout
    assert "Branches" in traced
    assert " 1.5\n" in traced


def test_a_company_is_traced(cli):
    quietly(own(), paths=2).save("out")
    assert "Saved" in cli("trace", "out", "--company", "H").out
    ledger = cli("trace", "out", "--company", "H", "--json").json["company"]["ledger"]
    assert [row["saved"] for row in ledger] == [2, 4, 6, 8]
    assert "No holding company" in cli("trace", "out", "--company", "Z").err
