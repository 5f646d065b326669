import pickle

from depositsim.running.pickling import Parcel
from worlds import bank, still


def test_a_worker_unpacks_a_scenario_once_and_never_mistakes_it_for_the_next():
    first, second = (Parcel(still(bank(), years=years)) for years in (2, 3))
    arrived = [pickle.loads(pickle.dumps(parcel)) for parcel in (first, first, second, first)]
    assert [scenario.years for scenario in arrived] == [2, 2, 3, 2]
    assert arrived[0] is arrived[1]
    assert arrived[0] is not first.scenario
