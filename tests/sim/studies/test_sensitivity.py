"""Ranking inputs, and the studies' reports."""

import numpy as np
import pytest

import depositsim as ds
from depositsim.studies.inputs import uncertain_inputs
from worlds import bank, still

QUIET = {"workers": 1, "progress": False}


def certain(**labels):
    """The bank is sure to fail, so the loss is 100 x the loss rate, less a buyer's premium."""
    return still(
        bank(assets=110, default_probability=1),
        years=1,
        dynamics={"kind": "rated", "loss_rate": "40%"},
        resolution__sale={"premium": "10%"},
        inputs=labels,
    )


def rank(scenario, **options):
    return ds.sensitivity(scenario, "expected_loss", paths=4, **QUIET, **options)


def test_inputs_are_ranked_by_their_swing_and_published_ones_are_left_alone():
    found = rank(certain(dynamics={"basis": "assumed"}, resolution={"basis": "calibrated"}))
    assert list(found.inputs.index[:2]) == ["dynamics.loss_rate", "resolution.sale.premium"]
    assert found.inputs[["down", "up"]].iloc[:2].to_numpy() == pytest.approx(
        np.array([[20, 40], [32.5, 27.5]])
    )
    assert found.with_estimation_error == pytest.approx((30, 30, 30))
    only = rank(certain(dynamics={"basis": "assumed"}, resolution={"basis": "published"}))
    assert not any(name.startswith("resolution") for name in only.inputs.index)


def test_the_wider_interval_adds_the_estimates_errors():
    scenario = certain(dynamics={"basis": "assumed"})
    errors = {"dynamics.loss_rate": 0.03, "resolution.sale.premium": 0.04}
    labels = {key: {"basis": "estimated", "standard_error": x} for key, x in errors.items()}
    found = rank(scenario.replace({"inputs": labels}))
    assert found.with_estimation_error == pytest.approx(
        (30, 30 - 1.96 * 5, 30 + 1.96 * 5), abs=1e-3
    )


def test_keys_can_be_named_and_nothing_to_vary_is_refused():
    found = rank(certain(), keys=["dynamics.loss_rate"], change="50%")
    assert found.inputs["swing"].to_dict() == pytest.approx({"dynamics.loss_rate": 40})
    with pytest.raises(ds.InputError, match="no input to vary"):
        rank(certain())


def test_every_estimate_of_us_banks_is_an_input_and_one_estimate_moves_as_one():
    scenario = ds.load("us-banks", changes={"population.banks": 30})
    inputs = {each.name: each for each in uncertain_inputs(scenario, None)}
    varied = {key.name for each in inputs.values() for key in each.keys if each.standard_error}
    assert varied == {key for key, label in scenario.inputs.items() if label.standard_error}
    assert len(inputs["dynamics.default_rate"].keys) == 2


def test_more_crises_cost_more():
    scenario = ds.load("classroom", changes={"risk_choice.kind": "fixed", "block_size": 300})
    found = ds.sensitivity(
        scenario, "expected_loss", keys=["economy.transitions.0.1"], paths=300, **QUIET
    )
    assert found.inputs["low"].item() > 0


STUDIES = {
    "compare": (["--change", "dynamics.loss_rate=40%"], "20%</td><td>40%"),
    "sweep": (["--vary", "dynamics.loss_rate=10%,40%"], "as dynamics.loss_rate varies"),
    "solve": (["--for", "fund.initial_ratio", "--target", "survival_probability=90%"], "is 90.00%"),
    "sensitivity": (["--key", "dynamics", "--plot", "t.png"], "dynamics.grades"),
}


@pytest.mark.parametrize("study", STUDIES)
@pytest.mark.slow
def test_a_study_writes_a_report_that_needs_no_other_file(cli, tmp_path, study):
    options, expected = STUDIES[study]
    command = [study, "rated-banks", *options, "--set=block_size=400", "--paths=400", "--workers=1"]
    assert cli(*command, "--report", "r.html").status == 0
    page = (tmp_path / "r.html").read_text()
    assert all(part in page for part in (expected, "data:image/svg+xml", "25 synthetic banks"))
    assert "http" not in page.replace("http-equiv", "")
    assert cli(*command, "--report", "r.html").status == 2
    assert (tmp_path / "r.html").read_text() == page
