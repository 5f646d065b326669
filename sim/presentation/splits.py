"""A comparison's steps or groups as one compact table."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from depositsim.core.units import FRACTION, Unit
from depositsim.presentation.displays import Display
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import described, money_of
from depositsim.studies.by_group import OF_NO_BANK
from depositsim.studies.compare import whole_of

_MOST_GROUPS = 14
_FIGURES = ["difference", "low", "high"]
_HEADINGS = {
    "loss_with_unresolved": "Cost",
    "expected_loss": "Loss",
    "insolvency_probability": "Insolvency",
    "expected_failures": "Failures",
    "expected_premiums": "Premiums",
    "fund_gain": "Fund",
    "taxpayers_gain": "Taxpayers",
    "uninsured_gain": "Uninsured",
    "creditors_gain": "Creditors",
    "shareholders_gain": "Shareholders",
    "borrowers_gain": "Borrowers",
    "lending": "Lending",
}


class _Scale(NamedTuple):
    """The unit that some figures are written in, and their decimals."""

    name: str
    size: float
    places: int

    def number(self, value: float) -> str:
        return f"{value / self.size:z,.{self.places}f}" if math.isfinite(value) else "n/a"

    def with_margin(self, change: Estimate) -> str:
        """Return a change, and the longer side of its interval."""
        margin = max(change.value - change.low, change.high - change.value)
        shows = round(margin / self.size, self.places) > 0
        return self.number(change.value) + f" ±{self.number(margin)}" * bool(shows)


def table(found: pd.DataFrame, names: Sequence[str], everything: bool) -> Display:
    """Return a row for each step or group, a last for the whole, and a column for each metric."""
    part, money = "step" if "step" in found else "group", money_of(found)
    found, whole = found[found["metric"].isin(names)], whole_of(found)
    shown = labels = list(dict.fromkeys(found[part]))
    if part == "group" and len(labels) > _MOST_GROUPS and not everything:
        sizes = found["difference"].abs().groupby(found[part]).sum()
        largest = sizes.mask(sizes.index == OF_NO_BANK, math.inf).nlargest(_MOST_GROUPS - 1)
        shown = [label for label in labels if label in largest.index]
    rest, columns = [label for label in labels if label not in shown], {}
    for name in names:
        rows = found[found["metric"] == name].set_index(part)[_FIGURES]
        others = Estimate(rows.loc[rest, "difference"].sum(), math.nan, math.nan)
        columns[name] = [
            *map(Estimate._make, rows.loc[shown].to_numpy()),
            *[others] * bool(rest),
            Estimate(*whole[_FIGURES].loc[name]),
        ]
    # Sums share a unit, so that a row can be read across.
    sums = [name for name in names if described(name).unit == "dollars"]
    of_sums = _scale((each.value for name in sums for each in columns[name]), money)
    scales = {n: of_sums if n in sums else _own_scale(n, columns[n]) for n in names}
    headings = [
        _HEADINGS.get(name, name) + f", {scale.name}" * (bool(scale.name) and name not in sums)
        for name, scale in scales.items()
    ]
    cells = ([*map(scales[name].with_margin, columns[name])] for name in names)
    labels = [*shown, *[f"The other {len(rest)}"] * bool(rest), "In all"]
    title = f"B - A by {part}, with 95% margins" + f". Sums are in {of_sums.name}" * bool(sums)
    return Display(title, [part.capitalize(), *headings], list(zip(labels, *cells, strict=True)))


def in_one_unit(amounts: Sequence[float], money: Unit) -> list[str]:
    """Return sums in one unit, with as many decimals as each other."""
    scale = _scale(amounts, money)
    suffix = scale.name.removeprefix(money.currency.strip()).strip() * (scale.size > 1)
    numbers = (scale.number(amount).rpartition("-") for amount in amounts)
    return [x if x == "n/a" else f"{sign}{money.currency}{x}{suffix}" for _, sign, x in numbers]


def _own_scale(name: str, changes: Sequence[Estimate]) -> _Scale:
    kind = described(name).unit
    if kind == "probability":
        return _Scale("points", 0.01, 2)
    return _scale((each.value for each in changes), FRACTION if kind == "ratio" else None)


def _scale(figures: Iterable[float], unit: Unit | None) -> _Scale:
    """The largest figure gets three or four digits."""
    largest = max((abs(x) for x in figures if math.isfinite(x)), default=0.0)
    name, size = ("", 1.0) if unit is None else unit.scale(largest / (2 if largest > 1e3 else 1))
    digits = math.floor(math.log10(largest / size)) + 1 if largest else 4
    return _Scale(name, size, min(max(3 - digits, int(digits < 4)), 4))
