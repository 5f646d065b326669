import numpy as np
import pytest

import depositsim as ds
from depositsim.results import estimates
from worlds import quietly, still, stormy

HERE = {"workers": 1, "progress": False}


def test_a_sweep_runs_every_combination():
    vary = {"assessment.rate": ["1%", "2%"], "years": np.arange(1, 3)}
    found = ds.sweep(still(), vary, metrics=["expected_premiums"], paths=2, **HERE)
    assert found[["assessment.rate", "years"]].to_numpy().tolist() == [
        [0.01, 1],
        [0.01, 2],
        [0.02, 1],
        [0.02, 2],
    ]
    assert found["value"].tolist() == pytest.approx([0.9, 1.8, 1.8, 3.6])


def test_a_swept_case_is_the_run_with_that_seed():
    found = ds.sweep(stormy(), {"assessment.max_rate": ["5bp", "30bp"]}, seed=4, workers=2)
    alone = quietly(stormy(assessment__max_rate="30bp"), seed=4).summary()["value"]
    swept = found[found["assessment.max_rate"] == 0.003].set_index("metric")["value"]
    assert swept.to_dict() == alone.to_dict()


@pytest.mark.parametrize(
    ("vary", "metrics", "message"),
    [
        ({}, None, "at least one key"),
        ({"years": "3"}, None, "a list of values"),
        ({"yeers": [1]}, None, "Did you mean 'years'"),
        ({"years": [1]}, ["expected_los"], "Did you mean 'expected_loss'"),
    ],
)
def test_a_bad_sweep_is_refused(vary, metrics, message):
    with pytest.raises(ds.InputError, match=message):
        ds.sweep(still(), vary, metrics=metrics)


def test_a_paired_difference_is_exact_where_the_shocks_cancel():
    a = ds.load("jarrow-2006", changes={"fund.stops_when_insolvent": False})
    b = a.replace({"assessment.premium": "$3.6bn", "block_size": 77})
    found = ds.compare(a, b, paths=500, **HERE)[["difference", "low", "high"]]
    assert found.loc["final_balance"].tolist() == pytest.approx([10e9] * 3)
    assert found.loc["loss_quantile_95"].tolist() == pytest.approx([0] * 3, abs=1e-3)


@pytest.mark.parametrize(
    ("statistic", "pair", "truth"),
    [
        (estimates.probability, lambda u: (1.0 * (u < 0.1), 1.0 * (u < 0.15)), 0.05),
        (estimates.mean, lambda u: (np.where(u < 0.5, u, np.nan), u), 0.25),
    ],
    ids=["a probability", "a mean over some paths"],
)
@pytest.mark.slow
def test_intervals_of_a_difference_cover_the_truth_19_times_in_20(statistic, pair, truth):
    samples = np.random.default_rng(0).random((300, 400))
    found = [estimates.paired_difference(*((x, None) for x in pair(u)), statistic) for u in samples]
    assert np.mean([low <= truth <= high for _, low, high in found]) == pytest.approx(
        0.95, abs=0.04
    )


def test_the_commands_print_tables_and_json(cli):
    quick = ["jarrow-2006", "--paths", 50, "--set", "fund.initial_balance=$9tn"]
    sweep = [
        "sweep",
        *quick,
        "--vary",
        "assessment.premium=$1bn,2e9",
        "--metric",
        "expected_premiums",
    ]
    assert [row["value"] for row in cli(*sweep, "--json").json["rows"]] == pytest.approx(
        [1e10, 2e10]
    )
    assert "$2bn $20bn" in cli(*sweep).prose
    compare = ["compare", *quick, "--change", "assessment.premium=$3bn"]
    change = cli(*compare, "--json").json["metrics"]["expected_premiums"]["difference"]
    assert change == pytest.approx(4e9)
    assert "Expected premiums $26bn $30bn $4bn" in cli(*compare).prose
    assert cli("compare", "jarrow-2006").status == 2
    assert "Write $1206m" in cli("sweep", *quick, "--vary", "assessment.premium=$1,206m").err


def test_a_change_lies_on_top_of_what_was_set_and_lists_of_tables_are_json(cli):
    quick = [
        "sheehan-1998",
        "--paths",
        5,
        "--set",
        "years=1",
        "--set",
        "assessment.max_rate=30bp",
        "--json",
    ]
    assert cli("compare", *quick, "--change", "assessment.kind=flat").status == 0
    rows = cli("sweep", *quick, "--vary", "assessment.rebates=[],[{above=0.01,share=0.5}]").json[
        "rows"
    ]
    assert rows[-1]["assessment.rebates"] == [{"above": "1%", "share": "50%"}]
