import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from depositsim.results.metrics import worst_first
from worlds import bank, quietly, still, stormy


@pytest.fixture(scope="module")
def result():
    return quietly(stormy(), seed=2)


@pytest.fixture
def saved(result, tmp_path):
    result.save(tmp_path / "out")
    return tmp_path / "out"


def test_the_metrics_of_a_certain_history():
    """A fund of 4 pays 20 in year 2. Banks pay 2 in year 1 and 0.8 in each of years 2 and 3."""
    scenario = still(
        bank("A", 100, 20),
        bank("B", 101.2, -18.8),
        years=3,
        examination__interval=2,
        assessment__rate="1%",
        fund__initial_ratio="2%",
    )
    result = quietly(scenario, paths=3)
    expected = {
        "insolvency_probability": 1,
        "survival_probability": 0,
        "years_to_insolvency": 2,
        "insolvency_deficit": 13.2,
        "insolvency_depth": 13.2 / 200,
        "below_-6%": 1,
        "below_-700bp": 0,
        "expected_failures": 1,
        "failure_probability": 0.5,
        "expected_loss": 20,
        "loss_quantile_50": 20,
        "expected_premiums": 3.6,
        "effective_rate": 0.01,
        "final_balance": -12.4,
    }
    assert result.summary(list(expected))["value"].to_dict() == pytest.approx(expected)
    assert result.probability_below("75bp").value == 1
    assert result.banks["failure_probability"].tolist() == [0, 1]
    assert result.banks["expected_cost"].tolist() == pytest.approx([0, 20])


def test_short_periods_add_up_to_years_and_keep_their_low_points():
    scenario = still(
        bank("A", 1100, 100),
        bank("B", 100, -20),
        years=1,
        steps_per_year=4,
        examination__interval=0.25,
        assessment__rate="4%",
    )
    result = quietly(scenario, paths=2)
    assert result.fund.query("path == 0")["balance"].tolist() == pytest.approx([0, 20])
    assert result.estimate("insolvency_deficit").value == pytest.approx(10)


def test_banks_add_up_to_the_whole(result):
    costs = result.banks.query("priced_by != 'floor'")["expected_cost"]
    totals = [result.banks["failure_probability"].sum(), costs.sum()]
    whole = result.summary(["expected_failures", "expected_loss"])["value"].to_numpy()
    of_new_banks = result.summary(["new_bank_failures", "new_bank_loss"])["value"].to_numpy()
    assert totals == pytest.approx(whole - of_new_banks)


def test_the_banks_fair_values_add_up_to_the_whole_where_none_opens():
    result = quietly(stormy(new_banks__rate=0), paths=16)
    values = result.banks.query("priced_by != 'floor'")["fair_value"]
    assert 0 < values.sum() == pytest.approx(result.estimate("fair_value").value)


def test_a_lone_banks_interval_is_that_of_the_whole():
    result = quietly(still(bank(asset_volatility="8%"), block_size=500), paths=2000)
    interval = result.banks[["expected_cost_low", "expected_cost_high"]].iloc[0].tolist()
    assert interval == pytest.approx(result.estimate("expected_loss")[1:], rel=1e-3)


def test_a_summary_leaves_out_what_never_happened():
    summary = quietly(still(), paths=50).summary()
    assert "insolvency_depth" not in summary.index
    assert summary.loc["insolvency_probability", "high"] == pytest.approx(0.0713, abs=1e-4)


def test_the_worst_path_has_the_lowest_ratio(result):
    assert result.worst_path == result.fund.loc[result.fund["reserve_ratio"].idxmin(), "path"]


def test_a_saved_result_opens_whole(result, saved):
    opened = ds.open_result(saved)
    assert (opened.seed, opened.paths, opened.scenario) == (2, 40, result.scenario)
    for table in ("by_path", "fund", "banks"):
        assert_frame_equal(getattr(opened, table), getattr(result, table))
    assert_frame_equal(opened.replay(5).events, result.replay(5).events)
    assert {path.suffix for path in saved.iterdir()} == {".json", ".parquet", ".zip"}


@pytest.mark.parametrize("as_file", [True, False])
def test_a_result_replays_and_varies_without_its_bank_file(tmp_path, as_file):
    frame, file = pd.DataFrame([bank("7", 5e9, 3e8)]), tmp_path / "banks.csv"
    frame.to_csv(file, index=False)
    quietly(ds.load("us-banks", banks=file if as_file else frame), paths=2).save(tmp_path / "out")
    file.unlink()
    opened = ds.open_result(tmp_path / "out")
    assert opened.replay().bank(7).frame["assets"].iloc[0] == 5e9
    assert opened.scenario.replace({"years": 2}).roster.total_assets == 5e9


def test_nothing_is_overwritten_unasked(result, saved):
    (saved / "notes.txt").write_text("mine")
    other = quietly(still(), paths=2)
    with pytest.raises(ds.InputError, match="already there"):
        other.save(saved)
    assert ds.open_result(saved).paths == 40
    other.save(saved, overwrite=True)
    assert (ds.open_result(saved).paths, (saved / "notes.txt").read_text()) == (2, "mine")


def test_a_folder_of_other_files_is_never_written_to(result, tmp_path):
    (tmp_path / "manifest.json").write_text("{}")
    with pytest.raises(ds.InputError, match="holds other files"):
        result.save(tmp_path, overwrite=True)
    with pytest.raises(ds.InputError, match="is a file"):
        result.save(tmp_path / "manifest.json" / "out")


def test_a_failed_write_leaves_things_as_they_were(result, saved, monkeypatch):
    def full_disk(*_, **__):
        raise OSError("No space left on device")

    before = sorted(saved.parent.rglob("*"))
    monkeypatch.setattr(pd.DataFrame, "to_parquet", full_disk)
    for folder in (saved, saved.parent / "new"):
        with pytest.raises(ds.InputError, match="No space"):
            result.save(folder, overwrite=True)
    assert sorted(saved.parent.rglob("*")) == before


def edit_manifest(folder, **changes):
    path = folder / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_a_newer_format_asks_for_an_upgrade(saved):
    edit_manifest(saved, format_version=99)
    with pytest.raises(ds.InputError, match="Upgrade"):
        ds.open_result(saved)


def test_a_damaged_result_says_so(saved):
    (saved / "fund.parquet").write_bytes(b"PAR1")
    with pytest.raises(ds.InputError, match="damaged"):
        ds.open_result(saved)


def test_a_replay_that_strays_from_the_run_is_refused(saved):
    edit_manifest(saved, seed=3)
    with pytest.raises(ds.InputError, match="does not replay"):
        ds.open_result(saved).replay(0)


@pytest.mark.parametrize("options", [{"paths": 0}, {"paths": 2.5}, {"seed": -1}, {"workers": 0}])
def test_a_bad_argument_is_named(options):
    with pytest.raises(ds.InputError, match=next(iter(options))):
        quietly(still(), **options)


def test_noise_in_the_low_point_does_not_outrank_a_costly_path():
    paths = pd.DataFrame(
        {"lowest_reserve_ratio": [0.014988, 0.014989, 0.0152], "failure_losses": [0, 5e9, 9e9]}
    )
    assert list(worst_first(paths)) == [1, 0, 2]


def test_a_ratio_that_was_meant_in_per_cent_is_refused():
    with pytest.raises(ds.InputError, match=r'Did you mean "1\.35%"'):
        quietly(stormy(), paths=2).probability_below(1.35)
