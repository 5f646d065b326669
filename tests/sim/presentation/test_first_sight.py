"""What a user sees first: the short answer, the picture of the system, and the report's top."""

import re

import pandas as pd
import pytest

import depositsim as ds
from depositsim.core.units import DOLLARS, FRACTION
from depositsim.plots.banking_system import tiles
from depositsim.presentation.headlines import headlines
from worlds import after, bank, one_failure, quietly, still, stormy

FEW = ["--paths=50", "--workers=1", "--set=block_size=50"]


@pytest.mark.parametrize(
    ("unit", "values", "shown"),
    [
        (DOLLARS, [1.0e9, 0.95e9, 1.234e9], ["$1,000m", "$950m", "$1,230m"]),
        (DOLLARS, [4e7, -3e3, float("nan")], ["$40m", "-$0.003m", "n/a"]),
        (FRACTION, [0.011, 0.0095, 0], ["110bp", "95bp", "0bp"]),
    ],
)
def test_one_interval_uses_one_unit(unit, values, shown):
    assert unit.show_all(values) == shown


@pytest.mark.parametrize("name", ["us-banks", "wang-1991-acting", "ruud-2007", "classroom"])
def test_run_answers_in_40_lines_even_for_a_bare_table(cli, tmp_path, name):
    (tmp_path / "b.csv").write_text("id,assets,equity,deposits\n1,9e9,3e8,8e9\n2,1e9,5e7,8e8\n")
    brief = cli("run", name, "--banks=b.csv", "--out=out", *FEW).out
    assert "Warning: the answer depends" in brief
    assert brief.count("\n") <= 40
    assert "In reading the banks" in cli("run", name, "--banks=b.csv", "--all", *FEW).out


def test_solve_ends_on_its_answer(cli):
    goal = ["--for=assessment.rate", "--target=expected_premiums=$5m"]
    last = cli("solve", "one-bank", *goal, *FEW).out.splitlines()[-1]
    assert re.fullmatch(r"assessment.rate = [\d.]+bp \(95% interval: .*bp to .*bp\)", last)


def test_a_report_names_its_run_and_no_folder(tmp_path):
    folder = tmp_path / "private & confidential"
    folder.mkdir()
    rows = [bank("A", 9e9, 3e8, 8e9, report_date="2025-12-31"), bank("B", 1e9, 5e7, 8e8)]
    pd.DataFrame(rows).ffill().to_csv(folder / "banks.csv", index=False)
    (folder / "loans.csv").write_text("lender,borrower,amount\nA,B,1e7\n")
    changes = {"contagion.exposures": str(folder / "loans.csv"), "years": 2}
    scenario = ds.load("classroom", banks=folder / "banks.csv", changes=changes)
    quietly(scenario, paths=20).report(tmp_path / "run.html")
    ds.sweep(scenario, {"years": [1, 2]}, paths=20, workers=1, report=tmp_path / "sweep.html")
    run, sweep = ((tmp_path / name).read_text("utf-8") for name in ("run.html", "sweep.html"))
    assert "<h1>The fund that insures 2 banks as of December 2025, over 2 years</h1>" in run
    assert run.count('class="when"') == 2
    for page in (run, sweep):
        assert ("banks.csv" in page, "confidential" in page, tmp_path.name in page) == (
            True,
            False,
            False,
        )


def test_a_year_of_crisis_is_never_called_quiet():
    regimes = {"regimes": ["calm", "crisis"], "transitions": [[0, 1], [0, 1]]}
    news = headlines(after(still(bank(), economy=regimes), 2).history)
    assert news == {1: ["The economy turns from calm to crisis"], 2: ["The hard times go on"]}


def test_a_year_is_a_few_headlines():
    news = headlines(after(one_failure(), 2).history)
    assert news == {1: ["1 bank fails, at a cost of $22.5m"], 2: ["A quiet year"]}
    script = [
        {"year": 1, "regime": "crisis", "securities_loss": "9%", "fail": 1, "loss_rate": "50%"}
    ]
    (news,) = headlines(after(stormy(script=script, fund__initial_ratio=0)).history).values()
    assert [line[:12] for line in news[:2]] == ["The accounts", "The economy "]
    assert len(news) == 3, "there is no room for the fall in bonds"


def test_the_picture_sizes_by_assets_colours_by_capital_and_groups_by_owner():
    rows = [bank("A", 400, 40), bank("B", 200, 12), bank("C", 100, 3), bank("D", 100, 1)]
    rows[1]["holding_company"] = rows[3]["holding_company"] = "H"
    history = after(still(*rows)).history
    banks, owners = tiles(history, 0)
    assert banks["health"].tolist() == ["capital over 8%", "5% to 8%", "2% to 5%", "2% or less"]
    area = (banks["right"] - banks["left"]) * (banks["top"] - banks["bottom"])
    assert (area / area.sum()).tolist() == pytest.approx([0.5, 0.25, 0.125, 0.125], rel=0.02)
    ((left, right, bottom, top),) = owners.to_numpy()
    inside = banks["left"].between(left, right) & banks["bottom"].between(bottom, top)
    assert banks["id"][inside].tolist() == ["B", "D"]
    assert tiles(history, 1)[0]["health"].iloc[3] == "failed"
    assert "failed" in [t.get_text() for t in ds.plots.system(history, 1).get_legend().get_texts()]
    with pytest.raises(ds.InputError, match="from 0 to 1"):
        ds.plots.system(history, 5)


def test_the_picture_shows_no_capital_where_no_rule_on_it_applies():
    lines = dict.fromkeys(("well", "adequate", "significant", "critical"), -1)
    history = after(still(*map(bank, "ABCDE"), categories=lines)).history
    assert [t.get_text() for t in ds.plots.system(history).get_legend().get_texts()] == ["open"]
    chances = pd.Series({"A": 0.001, "B": 0.002, "C": 0.05, "D": 0.2})
    assert tiles(history, 0, chances=chances)[0]["health"].tolist() == [
        *("yearly chance of failing up to 0.1%", "0.1% to 1%", "1% to 5%", "over 5%", "open")
    ]


@pytest.mark.parametrize("whom", [[], ["--bank=5"], ["--company=5"], ["--bank=5", "--json"]])
@pytest.mark.slow
def test_a_trace_that_records_few_banks_tells_what_a_full_one_does(cli, monkeypatch, whom):
    quietly(stormy(), out="out")
    quick = cli("trace", "out", *whom)
    monkeypatch.setattr("depositsim.cli.trace._FEW_BANKS", 100)
    assert (quick.status, quick.out) == (0, cli("trace", "out", *whom).out)


@pytest.mark.parametrize(("worst", "low", "high"), [("50%", 0.2, 0.5), ("15%", 0.05, 0.15)])
@pytest.mark.slow
def test_a_gamble_cannot_lose_more_than_a_share_of_a_banks_loans(worst, low, high):
    wild = {
        "dynamics.loss_dispersion": 3.0,
        "dynamics.default_rate": "20%",
        "closure.capital_ratio": -1,
    }
    banks = after(
        ds.load("classroom", changes=wild | {"dynamics.worst_gamble": worst}), 6
    ).history.banks
    lost = -banks["risk_taking"] / banks.groupby("id")["assets"].shift()
    assert low < lost.max() < high
