"""What Mesa's ``DataCollector``, ``batch_run`` and ``SolaraViz`` expect of a model."""

import inspect
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from types import LambdaType
from typing import Any

import mesa
import numpy as np

from depositsim.core.errors import InputError


class _Unset(int):
    """A zero that was not asked for."""


NO_SEED = _Unset(0)


def batch_iteration() -> int | None:
    """Return the iteration of the Mesa 3.3 ``batch_run`` that is calling, if one is.

    That version tells a model nothing of it, so a model with a fixed seed would repeat one run.
    """
    for frame, _ in traceback.walk_stack(inspect.currentframe()):
        if frame.f_globals.get("__name__") == "mesa.batchrunner" and mesa.__version__ < "3.4":
            iteration: int | None = frame.f_locals.get("iteration")
            return iteration
    return None


def seed_for(seed: int | None) -> int:
    """Return the seed to use. Mesa's tools pass None to ask for a new one each time."""
    if seed is None:
        return int(np.random.default_rng().integers(2**32))
    return (batch_iteration() or 0) if seed is NO_SEED else seed


def refuse_unpacked(scenario: object) -> None:
    """Refuse one key of a scenario, which ``batch_run`` passes when it iterates over one."""
    if isinstance(scenario, tuple) and len(scenario) == 2 and isinstance(scenario[0], str):
        raise InputError(
            "scenario: batch_run takes a Scenario apart unless it is in a list. Write "
            '{"scenario": [scenario]}.'
        )


def fund_collector(latest_row: Mapping[str, Any]) -> Any:
    """Return a collector of a world's seed, and of each column of a row that is kept up to date."""
    reporters = {name: partial(_latest, latest_row, name) for name in latest_row}
    return mesa.DataCollector(model_reporters={"world_seed": partial(_seed), **reporters})


def _seed(world: Any) -> int:
    return int(world.sampling.seed)


def _latest(row: Mapping[str, Any], name: str, world: Any) -> Any:
    return row[name]


def in_plain_numbers(collector: Any) -> None:
    """Make a collector record a one-path array as the number that it holds."""
    for name, reporter in collector.model_reporters.items():
        collector.model_reporters[name] = partial(_plainly, _of_model(reporter))
    for reporters in (collector.agent_reporters, *collector.agenttype_reporters.values()):
        for name, reporter in reporters.items():
            reporters[name] = partial(_plainly, reporter)


def _of_model(reporter: Any) -> Callable[[Any], Any]:
    """Return a function of the model, for each of the four forms of reporter that Mesa takes."""
    if isinstance(reporter, LambdaType | partial):
        return reporter
    if isinstance(reporter, str):
        return lambda model: getattr(model, reporter)
    function, arguments = reporter if isinstance(reporter, list) else (reporter, ())
    return lambda _: function(*arguments)


def _plainly(reporter: Callable[[Any], Any], subject: Any) -> Any:
    value = reporter(subject)
    return value[0] if isinstance(value, np.ndarray) and value.shape == (1,) else value
