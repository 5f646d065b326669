"""Whatever names a key that only us-banks-0.2 has gets that model, and is told so."""

import pytest

import depositsim as ds
from depositsim.agents import EstimatedDynamics
from depositsim.scenarios.released import ReleasedModelWarning
from worlds import quietly

FEW = {"population.banks": 30, "block_size": 20, "years": 3}
MODEL = ("dynamics", "runs", "purchases", "holding_companies", "closure", "resolution", "reserving")
OLD = [
    {"dynamics.capital_target": "9%"},
    {"closure.hazard.constant": 1.0},
    {"closure.hazard": None},
    {"resolution.unbooked_share": "10%"},
    {"dynamics.kind": "credit"},
    {"reserving.loss_rate": "30%"},
    {"reserving.kind": "expected_loss"},
    {"script": [{"year": 2, "changes": {"dynamics.property_weight": 2}}]},
]
MINE = {"dynamics.margin": "1%", "closure.capital_ratio": "3%", "resolution.systemic_above": None}


def assert_is_the_released_model(scenario, changes):
    released = ds.load("us-banks-0.2", changes=FEW | changes)
    for table in MODEL:
        assert getattr(scenario, table) == getattr(released, table)
    assert quietly(scenario, paths=20).by_path.equals(quietly(released, paths=20).by_path)


@pytest.mark.parametrize("old", OLD)
@pytest.mark.slow
def test_a_change_gets_the_old_numbers_and_keeps_the_users_other_changes(old):
    with pytest.warns(ReleasedModelWarning, match=r"us-banks-0\.2"):
        at_once = ds.load("us-banks", changes=FEW | MINE | old)
    with pytest.warns(ReleasedModelWarning):
        later = ds.load("us-banks", changes=FEW | MINE).replace(old)
    for scenario in (at_once, later):
        assert_is_the_released_model(scenario, MINE | old)


def test_a_key_that_both_models_have_keeps_todays():
    assert ds.load("us-banks", changes=FEW | MINE).dynamics.kind == "structural"


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_users_own_file_and_class_get_it_too(cli, tmp_path):
    (tmp_path / "mine.toml").write_text(
        'extends = "us-banks-crisis"\nblock_size = 20\npopulation.banks = 30\n'
        'dynamics.kind = "estimated"\nclosure.kind = "threshold"\nclosure.hazard.size = 0.1'
    )
    assert (
        "Not today's model but that of us-banks-0.2" in cli("run", "mine.toml", "--paths", 20).prose
    )
    assert ds.load(tmp_path / "mine.toml").closure.hazard.capital == -80.31

    class Mine(EstimatedDynamics):
        pass

    scenario = ds.load("us-banks", changes=FEW).replace({"dynamics.kind": Mine})
    assert (scenario.dynamics.capital_target, scenario.closure.can_wait) == (0.08, True)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.slow
def test_studies_put_every_side_in_one_model():
    today, effort = ds.load("us-banks", changes=FEW), {"paths": 20, "progress": False}
    same = today.replace({"dynamics.capital_target": "8%"})
    assert not ds.compare(today, same, **effort)["difference"].any()
    found = ds.sensitivity(
        today, metric="expected_loss", keys=["closure.hazard.constant"], **effort
    )
    assert "closure.hazard.constant" in repr(vars(found))
