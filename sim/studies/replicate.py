"""Published results beside the world's own, cell by cell."""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, Unpack

import pandas as pd
from pydantic import Field

from depositsim.agents.machinery.errors import InputError, suggest
from depositsim.agents.machinery.parameters import Parameters
from depositsim.regulators.early_warning.classification import total_cost
from depositsim.regulators.early_warning.supervision import LogitEarlyWarning
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import metric
from depositsim.running.blocks import Effort
from depositsim.scenarios.loading import load
from depositsim.studies.trials import outcomes

_FOLDER = Path(__file__).parent / "published"
_PAPERS_PATHS = 1000
_PER_UNIT = {"percent": 100, "bp": 10_000, "$m": 1e-6, "cost": 1}


class Measure(Parameters):
    """How a paper prints one metric, and what counts as agreeing with it."""

    metric: str
    unit: Literal["percent", "bp", "$m", "cost"]
    rule: Literal["sampling", "absolute", "relative", "none"]
    tolerance: float = 0.0

    def agrees(self, published: float, simulated: float) -> bool | None:
        """Apply the rule. ``sampling`` allows three standard errors of the paper's 1,000 paths."""
        gap = abs(simulated - published)
        if self.rule == "sampling":
            q = min(max((published + simulated) / 200, 0.002), 0.998)
            return gap / 100 <= 3 * math.sqrt(q * (1 - q) / _PAPERS_PATHS)
        if self.rule == "none":
            return None
        return gap <= self.tolerance * (abs(published) if self.rule == "relative" else 1)


class Case(Parameters):
    """One row of a paper's table, and the scenario that stands for it."""

    table: str
    case: str
    scenario: str
    changes: dict[str, Any] = Field(default={})
    counts: tuple[tuple[int, ...], ...] | None = None
    """A printed classification table, to be costed in place of a simulation."""
    published: dict[str, float]
    calibrated: tuple[str, ...] = ()
    note: str = ""


class Paper(Parameters):
    """A paper's printed results."""

    measures: dict[str, Measure]
    cases: tuple[Case, ...]


def papers() -> list[str]:
    """Return the names of the papers whose results can be replicated."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def printed(name: str) -> Paper:
    """Return one paper's printed results."""
    if name not in papers():
        raise InputError(f"There is no paper {name!r}. {suggest(name, papers())}")
    return Paper.model_validate(tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8")))


def replicate(paper: str | None = None, **effort: Unpack[Effort]) -> pd.DataFrame:
    """Simulate a paper's results afresh, or every paper's, and set them beside the printed ones.

    Args:
        paper: A name such as ``"sheehan-1998"``.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.

    Returns:
        A row per cell, in the paper's units. ``agrees`` is missing for the further figures, which
        the papers give too roughly for a rule of agreement.
    """
    names = papers() if paper is None else [paper]
    cells = pd.DataFrame([cell for name in names for cell in _cells(name, effort)])
    return cells.astype({"agrees": "boolean"})


def _cells(name: str, effort: Effort) -> Iterator[dict[str, Any]]:
    paper = printed(name)
    bases = {base: load(base) for base in {case.scenario for case in paper.cases}}
    alike: dict[str, list[Case]] = {}
    estimates: dict[tuple[int, str], Estimate] = {}
    for case in paper.cases:
        rule = bases[case.scenario].early_warning
        if case.counts is not None and isinstance(rule, LogitEarlyWarning):
            cost = total_cost(case.counts, rule.cost_matrix)
            estimates |= {(id(case), label): Estimate(cost, cost, cost) for label in case.published}
        else:
            alike.setdefault(f"{case.scenario} {sorted(case.changes.items())}", []).append(case)
    scenarios = [bases[first.scenario].replace(first.changes) for first, *_ in alike.values()]
    for paths, cases in zip(
        outcomes(scenarios, effort) if scenarios else (), alike.values(), strict=True
    ):
        for case in cases:
            for label in case.published:
                estimates[id(case), label] = metric(paper.measures[label].metric).estimate(paths)
    for case in paper.cases:
        for label, published in case.published.items():
            measure = paper.measures[label]
            value, low, high = (x * _PER_UNIT[measure.unit] for x in estimates[id(case), label])
            yield {
                "id": f"{name}/{case.table}/{case.case}/{label}",
                "paper": name,
                "table": case.table,
                "case": case.case,
                "measure": label,
                "unit": measure.unit,
                "published": published,
                "simulated": value,
                "low": low,
                "high": high,
                "agrees": measure.agrees(published, value),
                "calibrated": label in case.calibrated,
                "note": case.note,
            }
