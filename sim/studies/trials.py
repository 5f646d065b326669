"""Running several scenarios on the same random numbers."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

import pandas as pd

from depositsim.results.tables import path_table
from depositsim.runner import simulate
from depositsim.scenarios.scenario import Scenario


class Effort(TypedDict, total=False):
    """The arguments that every study shares with ``run``."""

    paths: int | None
    seed: int
    workers: int | None
    progress: bool


def outcomes(scenarios: Sequence[Scenario], effort: Effort) -> Iterator[pd.DataFrame]:
    """Yield each scenario's table of paths."""
    for record, scenario in zip(simulate(scenarios, **effort), scenarios, strict=True):
        yield path_table(record, scenario)
