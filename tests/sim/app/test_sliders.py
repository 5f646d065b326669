import numpy as np
import pytest

import depositsim as ds
from depositsim.app import sliders
from depositsim.scenarios.document.keys import look_up


def notches(name, key):
    return sliders.notches(look_up(ds.load(name), key), insured_deposits=1e12)


def test_notches_are_round_and_hold_the_scenarios_own_value():
    assert notches("sheehan-1998", "assessment.max_rate")[8:12] == [0.002, 0.00225, 0.0023, 0.0025]
    assert notches("one-bank", "years") == list(range(1, 31))


def test_notches_keep_within_an_open_bound():
    assert notches("one-bank", "examination.interval")[0] == 0.1


def test_no_interval_on_offer_is_shorter_than_a_period():
    scenario = ds.load("one-bank")
    assert sliders.positions(look_up(scenario, "examination.interval"), scenario)[0] == 1


def test_notches_from_zero_rise_by_ratios_to_the_limit():
    found = notches("jarrow-2006", "assessment.loss_elasticity")
    assert (found[:3], found[-1]) == ([0, 0.1, 0.15], 100)


@pytest.mark.slow
@pytest.mark.parametrize("name", ds.bundled())
def test_every_number_has_a_slider_and_a_scenarios_own_have_plain_labels(name):
    scenario = ds.load(name)
    keys, insured_deposits = sliders.numbers(scenario), scenario.roster.insured_deposits
    usual = [keys[key] for key in sliders.usual(scenario)]
    assert set() < set(scenario.report.sliders) <= set(keys)
    assert all(key.field.title for key in usual)
    assert len({sliders.label(key) for key in usual}) == len(usual) >= 3
    for key in keys.values():
        found = sliders.notches(key, insured_deposits)
        assert key.value in found
        assert len({key.show(x) for x in found}) == len(found) > 1, key.name


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["one-bank", "classroom", "sheehan-1998", "oshinsky-1999", "jarrow-2006", "rated-banks"]
)
def test_every_position_of_a_scenarios_own_sliders_is_read_back_and_runs(name):
    few = {"population.banks": 3, "population.concentration": []} if name == "classroom" else {}
    changes = {"years": 1, "block_size": 4, "risk_choice.kind": "fixed", **few}
    scenario = ds.load(name, changes=changes)
    for key in (sliders.numbers(scenario)[key] for key in sliders.usual(scenario)):
        for value in (positions := sliders.positions(key, scenario)):
            assert sliders.read(key, positions, str(key.write(value))) == value
            world = ds.World(scenario.replace({key.name: key.write(value)}), paths=4)
            world.step()
            assert np.isfinite(world.fund.reserve_ratio).all(), (key.name, value)


def test_a_slider_stops_where_another_key_would_refuse_it():
    scenario = ds.load("one-bank")
    found = sliders.positions(look_up(scenario, "categories.adequate"), scenario)
    assert (found[0], found[-1]) == (0.03, 0.05)
