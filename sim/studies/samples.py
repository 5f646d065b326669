"""Running a study's cases on a sample of the banks, and correcting them by runs of all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from depositsim.results.estimates import Estimate, contrast, paired_difference
from depositsim.results.metrics import Metric
from depositsim.running.blocks import Effort
from depositsim.running.stand_in import has_stand_in, stand_in
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.trials import outcomes

_CHECKED_SHARE, _FEWEST_CHECKED = 1 / 4, 200


class Trial(NamedTuple):
    """One case's table of paths. If that is a sample's, ``check`` is all the banks' first paths."""

    paths: pd.DataFrame
    check: pd.DataFrame | None = None

    def value(self, measure: Metric) -> float:
        """Return a metric: the sample's, plus what all the banks add to it on the checked paths."""
        value = measure.estimate(self.paths).value
        if self.check is None:
            return value
        exact, rough = (measure.estimate(paths).value for paths in self.checked)
        corrected = value + exact - rough if math.isfinite(exact - rough) else value
        if measure.unit == "probability":
            return min(max(corrected, 0.0), 1.0)
        return max(corrected, 0.0) if min(value, exact, rough) >= 0 else corrected

    @property
    def checked(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The checked paths: of all the banks, and of the sample."""
        assert self.check is not None
        return self.check, self.paths.head(len(self.check))


def trials(cases: Sequence[Scenario], effort: Effort, shortcuts: bool) -> list[Trial]:
    """Run some cases on all the banks, or with ``shortcuts`` on a sample, where that is quicker."""
    paths = effort.get("paths") or max(case.paths for case in cases)
    if not (shortcuts and isinstance(paths, int) and all(map(has_stand_in, cases))):
        return [*map(Trial, outcomes(cases, effort))]
    block = cases[0].block_size  # A part of a block costs as many draws as the whole.
    checked = block * math.ceil(max(paths * _CHECKED_SHARE, _FEWEST_CHECKED) / block)
    if checked > paths / 2:
        return trials(cases, effort, shortcuts=False)
    rough = [*outcomes([*map(stand_in, cases)], effort)]
    return [*map(Trial, rough, outcomes(cases, {**effort, "paths": checked}))]


def change(first: Trial, second: Trial, measure: Metric) -> tuple[float, float, Estimate]:
    """Return a metric in two cases, and their difference. A correction's error widens that."""
    a, b = first.value(measure), second.value(measure)
    found = paired_difference(
        measure.sample(first.paths), measure.sample(second.paths), measure.statistic
    )
    below, above = found.value - found.low, found.high - found.value
    if first.check is not None:
        samples = [*map(measure.sample, (*second.checked, *first.checked))]
        error = contrast(samples, (1, -1, -1, 1), measure.statistic)
        below = math.hypot(below, error.value - error.low)
        above = math.hypot(above, error.high - error.value)
    rounding, difference = 1e-12 * max(abs(a), abs(b)), b - a
    figures = difference, difference - below, difference + above
    return a, b, Estimate(*(0.0 if abs(x) <= rounding else x for x in figures))


def between_checks(
    rough: Estimate, checks: Sequence[Sequence[float]], place: float, measure: Metric
) -> Estimate:
    """Correct a sample's estimate, at a place from 0 to 1 between two cases that all banks ran.

    Each check is the sample's value and all the banks'. The correction is a factor where it can be.
    The sample errs differently in each case, so the interval widens by the larger correction.
    """
    known = [pair for pair in checks if all(map(math.isfinite, pair))]
    if not known:
        return rough
    ends = known[0], known[-1]
    if all(sample * exact > 0 and sample * rough.value >= 0 for sample, exact in ends):
        moved = [np.multiply(rough, exact / sample) for sample, exact in ends]
    else:
        moved = [np.add(rough, exact - sample) for sample, exact in ends]
    value, low, high = (1 - place) * moved[0] + place * moved[1]
    doubt = max(abs(each[0] - other) for each in moved for other in (rough.value, value))
    found = value, value - math.hypot(value - low, doubt), value + math.hypot(high - value, doubt)
    least = 0.0 if rough.low >= 0 and all(exact >= 0 for _, exact in ends) else -math.inf
    most = 1.0 if measure.unit == "probability" else math.inf
    return Estimate(*np.clip(found, least, most).tolist())
