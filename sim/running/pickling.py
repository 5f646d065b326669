"""Sending a scenario to workers. Thousands of banks are slow to pickle, so it is done once."""

import pickle
from collections.abc import Callable
from functools import cached_property, lru_cache

import cloudpickle

from depositsim.results.record import without_garbage_collection
from depositsim.scenarios.scenario import Scenario


class Parcel:
    """Pickles as its scenario, and comes out in a worker as the one copy that the worker keeps."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    def __reduce__(self) -> tuple[Callable[[bytes], Scenario], tuple[bytes]]:
        return _unpacked, (self._packed,)

    @cached_property
    def _packed(self) -> bytes:
        with without_garbage_collection():
            return bytes(cloudpickle.dumps(self.scenario))


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Scenario:
    with without_garbage_collection():
        scenario: Scenario = pickle.loads(packed)
    return scenario
