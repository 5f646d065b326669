"""Running several scenarios on the same random numbers."""

from collections.abc import Iterator, Sequence

import pandas as pd

from depositsim.results.tables import path_table
from depositsim.running.blocks import Effort, simulate
from depositsim.scenarios.scenario import Scenario


def outcomes(scenarios: Sequence[Scenario], effort: Effort) -> Iterator[pd.DataFrame]:
    """Yield each scenario's table of paths."""
    for record, scenario in zip(simulate(scenarios, effort), scenarios, strict=True):
        yield path_table(record, scenario)
