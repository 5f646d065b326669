"""A metric of the paths that a run has finished, for its progress bar and its stopping rule."""

from depositsim.results import tables
from depositsim.results.estimates import UNKNOWN, Estimate
from depositsim.results.metrics import Metric
from depositsim.results.record import Records
from depositsim.scenarios.scenario import Scenario


class AnswerSoFar:
    """It is worked out each time the paths have grown by a tenth, which costs little in all."""

    def __init__(self, scenario: Scenario, name: str, measure: Metric) -> None:
        self._scenario, self._name, self._measure = scenario, name, measure
        self._latest, self._next_look = UNKNOWN, 0.0

    def estimate(self, records: Records) -> Estimate:
        """Return it as last worked out."""
        if records.paths >= self._next_look:
            paths = tables.path_table(records.so_far(), self._scenario)
            self._latest, self._next_look = self._measure.estimate(paths), 1.1 * records.paths
        return self._latest

    def words(self, records: Records) -> str:
        """Return it for people, with its interval."""
        value, low, high = self._measure.show_all(self.estimate(records), self._scenario.money)
        return f"{self._name.replace('_', ' ')} so far: {value} ({low} to {high})"
