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


@pytest.mark.parametrize("name", ds.bundled())
def test_every_number_has_a_slider_with_distinct_labels(name):
    scenario = ds.load(name)
    keys = sliders.numbers(scenario)
    assert set(scenario.report.sliders) <= set(keys)
    assert len(sliders.usual(scenario)) >= 3
    for key in keys.values():
        found = sliders.notches(key, scenario.roster.insured_deposits)
        assert key.value in found
        assert len({key.show(x) for x in found}) == len(found) > 1, key.name
