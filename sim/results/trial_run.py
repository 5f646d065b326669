"""Trying metrics on a very short run, so that a mistake is refused before the real work."""

import warnings
from collections.abc import Sequence

from depositsim.arguments import check_scenario
from depositsim.regulators.early_warning.supervision import LogitEarlyWarning
from depositsim.results.metrics import Metric, metric, needs_more
from depositsim.results.record import simulate_block
from depositsim.results.summaries import Wanted, by_name, measures
from depositsim.results.tables import path_table
from depositsim.scenarios.scenario import Scenario


def checked_metrics(wanted: Wanted | None, scenarios: Sequence[Scenario]) -> dict[str, Metric]:
    """Return the metrics, once it is clear that each of the scenarios has them all."""
    named = by_name(wanted)
    found = {n: metric(m) for n, m in named.items() if isinstance(m, str) and not needs_more(m)}
    if len(found) == len(named):
        return found
    for scenario in scenarios:
        check_scenario(scenario)
        warning = scenario.early_warning
        foresight = len(warning.model.intercepts) if isinstance(warning, LogitEarlyWarning) else 1
        short = scenario.replace({"years": min(scenario.years, foresight), "block_size": 2})
        paths = path_table(simulate_block(short, 0, range(2), by_year=False), short)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # A user's ratio may be 0 / 0 in so short a run.
            found = measures(named, paths)
            for measure in found.values():
                measure.sample(paths)
    return found
