"""Checking the arguments that the world, runs and studies share."""

import operator

import numpy as np

from depositsim.core.errors import InputError
from depositsim.scenarios.scenario import Scenario


def whole_number(name: str, value: object, least: int) -> int:
    """Return an argument as a plain int, or refuse it."""
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and value >= least:
        return operator.index(value)
    raise InputError(f"{name}: give a whole number of at least {least}, not {value!r}.")


def check_scenario(scenario: object) -> None:
    """Refuse what is not a scenario."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r} is not a Scenario. Get one from depositsim.load(...).")
