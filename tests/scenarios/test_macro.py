"""Following a Federal Reserve scenario file."""

import math

import pytest

import depositsim as ds
from depositsim.scenarios.description import data_warnings
from worlds import quietly

HEADER = (
    "Scenario Name,Date,Unemployment rate,10-year Treasury yield,House Price Index (Level),"
    "Commercial Real Estate Price Index (Level)\n"
)
ROWS = [
    f"Mine,{2030 + n // 4} Q{n % 4 + 1},{5 + n / 2},{4 - n / 10},{100 * math.exp(-0.03 * n)},200\n"
    for n in range(9)
]
BRIDGE = {
    "stress": {"last_stress": 0.5, "house_prices": -2, "unemployment": 5},
    "market_shock": {"constant": 1, "unemployment": -100},
}


@pytest.fixture
def file(tmp_path):
    (tmp_path / "m.csv").write_text(HEADER + "".join(ROWS))
    return tmp_path / "m.csv"


def test_each_whole_year_becomes_a_year_of_the_script(file):
    """Each year house prices fall 12%, unemployment rises 2 points and yields fall 0.4."""
    economy = {"regimes": ["calm", "crisis"], "transitions": [[1, 0], [0, 1]], "macro": BRIDGE}
    document = {"extends": "one-bank", "economy": economy | {"conditions": {}, "rates": {}}}
    scenario = ds.load(document, macro=file)
    assert scenario.years == 2
    assert [(e.stress, e.market_shock, e.rate_change, e.regime) for e in scenario.script] == [
        (0.34, -1, -0.004, "crisis"),
        (0.51, -1, -0.004, "crisis"),
    ]
    assert ds.load(document, macro=file, changes={"years": 5}).years == 5


HISTORY = "".join(f"Actual,2029 Q{n},{n},7,{100 * math.exp(0.03)},200\n" for n in (1, 2, 3, 4))


def followed(*files):
    economy = {"regimes": ["calm", "crisis"], "transitions": [[1, 0], [0, 1]], "macro": BRIDGE}
    document = {"extends": "one-bank", "economy": economy | {"conditions": {}, "rates": {}}}
    return ds.load(document, macro=list(files))


@pytest.mark.parametrize("form", ["two files", "reversed", "one file"])
def test_the_history_gives_the_first_quarters_shock(form, file, tmp_path):
    """From 2029 Q4 house prices fall 12%, unemployment rises 2.5 points and yields fall 3.3."""
    history = tmp_path / "h.csv"
    history.write_text(HEADER + HISTORY + "".join(ROWS) * (form == "one file"))
    files = {"two files": [history, file], "reversed": [file, history], "one file": [history]}
    scenario = followed(*files[form])
    first = scenario.script[0]
    assert (scenario.years, first.stress, first.rate_change) == (2, 0.365, -0.033)
    assert data_warnings.warnings(scenario) == []


def test_a_missing_start_or_a_missing_future_is_warned_of(file, tmp_path):
    assert (
        "first quarter's shock" in data_warnings.warnings(followed(file).replace({"years": 1}))[0]
    )
    (tmp_path / "h.csv").write_text(HEADER + HISTORY)
    assert "all history" in data_warnings.warnings(followed(tmp_path / "h.csv"))[0]


def test_a_history_that_does_not_reach_the_start_is_refused(file, tmp_path):
    (tmp_path / "h.csv").write_text(HEADER + HISTORY.replace("2029", "2028"))
    with pytest.raises(ds.InputError, match="starts from 2029 Q4, which is not in this history"):
        followed(tmp_path / "h.csv", file)
    with pytest.raises(ds.InputError, match="not in this history"):
        followed(file, file)


def test_the_flag_works_and_the_result_replays_without_the_file(cli, file):
    few = ["--set", "population.banks=20", "--paths", 10, "--set", "block_size=10"]
    ended = cli("run", "us-banks", "--macro", file, *few, "--out", "out", "--json")
    calm = cli("run", "us-banks", "--set", "years=2", *few, "--json")
    rate, usual = (e.json["metrics"]["loan_loss_rate"]["value"] for e in (ended, calm))
    assert rate > 1.5 * usual
    file.unlink()
    assert cli("trace", "out").status == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "".join(ROWS[:3]), "under four quarters"),
        (HEADER + "".join(ROWS[:2] + ROWS[3:]), "row 4: each quarter needs one row"),
        (HEADER.replace("Unemp", "Emp") + "".join(ROWS), "'Unemployment rate' is missing"),
        (HEADER + "".join(ROWS).replace(",200", ",", 1), "row 2: Commercial .* is blank"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(text, message, file):
    file.write_text(text)
    with pytest.raises(ds.InputError, match=message):
        ds.load("us-banks", macro=file, changes={"population.banks": 20})


def test_a_scenario_without_the_estimates_is_refused(file):
    with pytest.raises(ds.InputError, match="no estimates of how banks respond"):
        ds.load("one-bank", macro=file)


def test_the_severely_adverse_scenario_gives_about_the_federal_reserves_loan_losses(real_data):
    scenario = ds.load(
        "us-banks",
        banks=real_data / "panel/financials_20251231.parquet",
        macro=[
            real_data / "macro/2026_Final_Historic_Domestic.csv",
            real_data / "macro/2026_Final_Supervisory_Severely_Adverse_Domestic.csv",
        ],
        changes={"block_size": 50},
    )
    assert 1 / 1.5 < quietly(scenario, paths=50).estimate("loan_loss_rate").value / 0.069 < 1.5
