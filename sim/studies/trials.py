"""Running several scenarios on the same random numbers."""

from collections.abc import Iterator, Sequence

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.results.tables import path_table
from depositsim.running.blocks import Effort, simulate
from depositsim.scenarios.scenario import Scenario


def outcomes(scenarios: Sequence[Scenario], effort: Effort) -> Iterator[pd.DataFrame]:
    """Yield each scenario's table of paths."""
    check_one_currency(scenarios)
    for record, scenario in zip(simulate(scenarios, effort), scenarios, strict=True):
        yield path_table(record, scenario)


def check_one_currency(scenarios: Sequence[Scenario]) -> None:
    """Refuse scenarios whose sums cannot be compared."""
    currencies = dict.fromkeys(
        s.money.currency.strip() for s in scenarios if isinstance(s, Scenario)
    )
    if len(named := [*filter(None, currencies)]) > 1:
        raise InputError(
            f"The banks are in {' and '.join(named)}, whose sums cannot be compared. Convert one "
            "table, or run each by itself."
        )
