import pytest

from depositsim.presentation import story
from worlds import after, bank, one_failure, still


@pytest.mark.parametrize("steps", [1, 4])
def test_a_year_is_told_once_whatever_the_period(steps):
    told = story.years(after(one_failure(steps_per_year=steps), 2 * steps).history)
    assert list(told) == [0, 1, 2]
    assert told[0] == ["The fund starts with $30m, or 10.00% of insured deposits."]
    assert "Falls Bank costs uninsured depositors $7.5m." in told[1]
    assert told[1][-3:] == [
        "In all, 1 bank fails, at a cost to the fund of $22.5m.",
        "Banks pay $2.4m in premiums.",
        "The fund ends the year with $9.9m, or 3.30% of insured deposits.",
    ]
    assert "No bank fails." in told[2]


def test_of_many_closures_the_costliest_are_named_and_the_rest_added_up():
    banks = [bank(str(n), 100e6 * n, -10e6 * n, name=f"Bank {n}") for n in range(1, 6)]
    text = " ".join(after(still(*banks)).history.story().split())
    assert [f"Bank {n} is closed" in text for n in range(1, 6)] == [False, False, True, True, True]
    assert (
        "2 more closures cost $30m. In all, 5 banks fail, at a cost to the fund of $150m." in text
    )


def test_a_path_that_stops_is_told_no_further():
    scenario = one_failure(fund__initial_balance="$1m", fund__stops_when_insolvent=True)
    told = story.years(after(scenario, 2).history)
    assert list(told) == [0, 1]
    assert told[1][-2:] == [
        "The fund is insolvent, with a balance of -$19.1m.",
        "In this scenario, insolvency ends the history.",
    ]


def test_a_fund_that_starts_in_deficit_still_has_its_first_year():
    scenario = still(years=3, fund__initial_ratio="-1%", fund__stops_when_insolvent=True)
    assert list(story.years(after(scenario, 3).history)) == [0, 1]
