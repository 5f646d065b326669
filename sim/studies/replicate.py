"""Published results beside the world's own, cell by cell."""

import math
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

import pandas as pd
from pydantic import Field

from depositsim.core.errors import InputError, suggest
from depositsim.core.parameters import Parameters
from depositsim.regulators.early_warning.classification import total_cost
from depositsim.regulators.early_warning.supervision import LogitEarlyWarning
from depositsim.results.estimates import Estimate, Sample, paired_difference
from depositsim.results.metrics import metric
from depositsim.running.blocks import Effort
from depositsim.scenarios.loading import load
from depositsim.studies.trials import outcomes

EFFECT = "effect"
"""What an effect's row has in place of a table's number."""

_Cell: TypeAlias = tuple[str, str]
"""A case's id and a measure."""

_FOLDER = Path(__file__).parent / "published"
_PAPERS_PATHS = 1000
_PER_UNIT = {"percent": 100, "bp": 10_000, "$m": 1e-6, "cost": 1, "count": 1, "years": 1}


class Measure(Parameters):
    """How a paper prints one metric, and what counts as agreeing with it."""

    metric: str
    unit: Literal["percent", "bp", "$m", "cost", "count", "years"]
    rule: Literal["sampling", "absolute", "relative", "none"]
    tolerance: float = 0.0

    def agrees(self, published: float, simulated: float, paths: int = _PAPERS_PATHS) -> bool | None:
        """Apply the rule. ``sampling`` allows three standard errors of the paper's paths."""
        gap = abs(simulated - published)
        if self.rule == "sampling":
            q = min(max((published + simulated) / 200, 0.002), 0.998)
            return gap / 100 <= 3 * math.sqrt(q * (1 - q) / paths)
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

    @property
    def id(self) -> str:
        """Its table and row."""
        return f"{self.table}/{self.case}"


class Effect(Parameters):
    """What a paper is about: the change in a measure from one case to another.

    With no case to start from it is a share of some of the paper's paths, which the mechanism sets.
    """

    name: str
    measure: str
    start: str | None = None
    end: str
    share_of: int | None = None
    """How many of the paper's paths the share is of."""
    note: str = ""


class Paper(Parameters):
    """A paper's printed results."""

    measures: dict[str, Measure]
    cases: tuple[Case, ...]
    effects: tuple[Effect, ...] = ()

    def case(self, id: str, measure: str) -> Case:
        """Return the case with this id that prints a measure."""
        return next(case for case in self.cases if case.id == id and measure in case.published)

    def published(self, effect: Effect) -> float:
        """Return an effect as the paper prints it."""
        start, end = (
            0 if id is None else self.case(id, effect.measure).published[effect.measure]
            for id in (effect.start, effect.end)
        )
        return round(end - start, 6)

    def shows(self, effect: Effect, simulated: float) -> bool | None:
        """Judge an effect by its measure's rule, as if it were a cell of the same size."""
        measure, published = self.measures[effect.measure], self.published(effect)
        if effect.share_of is not None:
            by_sampling = measure.model_copy(update={"rule": "sampling"})
            return by_sampling.agrees(published, simulated, effect.share_of)
        return measure.agrees(abs(published), simulated * math.copysign(1, published))


def papers() -> list[str]:
    """Return the names of the papers whose results can be replicated."""
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def printed(name: str) -> Paper:
    """Return one paper's printed results."""
    if name not in papers():
        raise InputError(f"There is no paper {name!r}. {suggest(name, papers())}")
    return Paper.model_validate(tomllib.loads((_FOLDER / f"{name}.toml").read_text("utf-8")))


def replicate(
    paper: str | None = None, *, effects: bool = False, **effort: Unpack[Effort]
) -> pd.DataFrame:
    """Simulate a paper's results afresh, or every paper's, and set them beside the printed ones.

    Args:
        paper: A name such as ``"sheehan-1998"``.
        effects: Add a row for each effect that a paper is about, with ``table`` set to "effect".
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.

    Returns:
        A row per cell, in the paper's units. ``agrees`` is missing for the further figures, which
        the papers give too roughly for a rule of agreement.
    """
    names = papers() if paper is None else [paper]
    rows = pd.DataFrame([row for name in names for row in _rows(name, effects, effort)])
    return rows.astype({"agrees": "boolean"})


def scores(rows: pd.DataFrame) -> pd.DataFrame:
    """Count each paper's agreement: on cells, on effects, and on calibrated cells apart."""
    rows = rows[rows["agrees"].notna()]
    group = (
        pd.Series("cells", rows.index)
        .mask(rows["calibrated"], "calibrated")
        .mask(rows["table"] == EFFECT, "effects")
    )
    counts = {
        name + suffix: ((group == name) & among).groupby(rows["paper"], sort=False).sum()
        for name in ("cells", "effects", "calibrated")
        for suffix, among in (("_agree", rows["agrees"].astype(bool)), ("", True))
    }
    return pd.DataFrame(counts)


def _rows(name: str, effects: bool, effort: Effort) -> Iterator[dict[str, Any]]:
    paper = printed(name)
    estimates, samples = _simulated(paper, effort)

    def row(table: str, case: str, label: str, published: float, found: Estimate) -> dict[str, Any]:
        unit = paper.measures[label].unit
        value, low, high = (x * _PER_UNIT[unit] for x in found)
        names = {"paper": name, "table": table, "case": case, "measure": label}
        figures = {"published": published, "simulated": value, "low": low, "high": high}
        return {"id": "/".join(names.values()), **names, "unit": unit, **figures}

    for case in paper.cases:
        for label, published in case.published.items():
            cell = row(case.table, case.case, label, published, estimates[case.id, label])
            yield cell | {
                "agrees": paper.measures[label].agrees(published, cell["simulated"]),
                "calibrated": label in case.calibrated,
                "note": case.note,
            }
    if effects:
        for effect in paper.effects:
            label, found = effect.measure, estimates[effect.end, effect.measure]
            if effect.start is not None:
                statistic = metric(paper.measures[label].metric).statistic
                found = paired_difference(
                    samples[effect.start, label], samples[effect.end, label], statistic
                )
            cell = row(EFFECT, effect.name, label, paper.published(effect), found)
            verdict = {"agrees": paper.shows(effect, cell["simulated"]), "calibrated": False}
            yield cell | verdict | {"note": effect.note}


def _simulated(paper: Paper, effort: Effort) -> tuple[dict[_Cell, Estimate], dict[_Cell, Sample]]:
    """Return each cell's estimate, and the outcomes behind those that an effect needs."""
    bases = {base: load(base) for base in {case.scenario for case in paper.cases}}
    paired = {(id, effect.measure) for effect in paper.effects for id in (effect.start, effect.end)}
    alike: dict[str, list[Case]] = {}
    estimates, samples = dict[_Cell, Estimate](), dict[_Cell, Sample]()
    for case in paper.cases:
        rule = bases[case.scenario].early_warning
        if case.counts is not None and isinstance(rule, LogitEarlyWarning):
            cost = total_cost(case.counts, rule.cost_matrix)
            estimates |= {(case.id, label): Estimate(cost, cost, cost) for label in case.published}
        else:
            alike.setdefault(f"{case.scenario} {sorted(case.changes.items())}", []).append(case)
    scenarios = [bases[first.scenario].replace(first.changes) for first, *_ in alike.values()]
    for paths, cases in zip(
        outcomes(scenarios, effort) if scenarios else (), alike.values(), strict=True
    ):
        for cell in ((case.id, label) for case in cases for label in case.published):
            measure = metric(paper.measures[cell[1]].metric)
            estimates[cell] = measure.estimate(paths)
            if cell in paired:
                samples[cell] = measure.sample(paths)
    return estimates, samples
