"""What it takes to empty the fund: the paths on which it is insolvent, beside the rest."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from depositsim.core.units import counted, percent
from depositsim.presentation.displays import Display
from depositsim.results.estimates import probability
from depositsim.results.extremes import LARGE
from depositsim.results.outcomes import weights_of
from depositsim.results.result import Result

_FEWEST_PATHS = 5
_MILD = 0.1
_MOST_NAMED = 3


class Ruin(NamedTuple):
    """A report's section."""

    words: str
    table: Display
    note: str


def ruin(result: Result) -> Ruin | None:
    """Return that section, if enough paths empty the fund and enough do not."""
    paths = result.by_path.assign(weight=result.by_path.get("weight", 1.0))
    is_ruined = paths["insolvent_at"].notna()
    ruined, rest = paths[is_ruined], paths[~is_ruined]
    if min(len(ruined), len(rest)) < _FEWEST_PATHS:
        return None
    kinds = {"It is emptied": ruined, "It lasts": rest}
    if (
        "crises" in paths
        and _FEWEST_PATHS <= (rest["crises"] > 0).sum() <= len(rest) - _FEWEST_PATHS
    ):
        had_one = rest["crises"] > 0
        kinds |= {"It lasts through a crisis": rest[had_one], "No crisis begins": rest[~had_one]}
        del kinds["It lasts"]
    weights = weights_of(result.by_path)
    among = (paths.index.isin(each.index).astype(float) for each in kinds.values())
    rows = [("Share of the futures", *(percent(probability(x, weights).value, 1) for x in among))]
    rows.append(("Paths that these figures rest on", *(f"{len(x):,}" for x in kinds.values())))
    for name, (label, show) in _figures(result).items():
        rows.append((label, *(show(_quantile(each, name)) for each in kinds.values())))
    if _has_large_banks(result):
        label = f"Chance that one of the {LARGE} largest banks fails"
        rows.append((label, *(percent(_with_large_failure(each), 0) for each in kinds.values())))
    note = (
        "The model draws the stress on banks, and not house prices. Their fall is implied by "
        "that stress, on a scale calibrated to the US fall of 30% after 2006. Beyond that it is "
        "only a rough guide."
    )
    ends = " A future ends when the fund is emptied, so those futures are shorter than the rest."
    return Ruin(
        " ".join(_words(result, ruined)),
        Display("The middling future of each kind", ["", *kinds], rows),
        note * ("house_price_fall" in paths) + ends * result.facts.stops_when_insolvent,
    )


def _figures(result: Result) -> dict[str, tuple[str, Callable[[float], str]]]:
    whole = "{:,.0f}".format
    figures: dict[str, tuple[str, Callable[[float], str]]] = {
        "house_price_fall": ("Implied fall in house prices", partial(percent, decimals=0)),
        "peak_bad_loans": ("Bad loans at their peak, over all loans", partial(percent, decimals=1)),
        "rate_rise": ("Largest rise in interest rates", lambda rise: f"{100 * rise:.1f} points"),
        "failures": ("Banks that fail", whole),
        "failure_losses": ("Their cost to the fund", result.facts.money.show),
    }
    return {name: row for name, row in figures.items() if _is_known(result.by_path, name)}


def _is_known(paths: pd.DataFrame, name: str) -> bool:
    return name in paths and bool(paths[name].notna().all())


def _has_large_banks(result: Result) -> bool:
    return "large_failures" in result.by_path and len(result.banks) > LARGE


def _words(result: Result, ruined: pd.DataFrame) -> Iterator[str]:
    yield f"The fund is emptied on {len(ruined):,} of the {counted(result.paths, 'path')}."
    mild = {name: _quantile(ruined, name, _MILD) for name in _figures(result)}
    needs = [f"failures cost it {result.facts.money.show(mild['failure_losses'], 2)} or more"]
    needs = needs * (mild["failure_losses"] > 0)
    if mild.get("house_price_fall", 0) >= 0.01:
        needs.append(f"house prices fall by {percent(mild['house_price_fall'], 0)} or more")
    if mild.get("peak_bad_loans", 0) >= 0.01:
        needs.append(f"at least {percent(mild['peak_bad_loans'], 1)} of loans go bad")
    if needs:
        yield f"Each of these holds on at least 90% of those paths: {'; '.join(needs)}."
    if not _has_large_banks(result):
        return
    cost = ruined[["large_failure_losses", "failure_losses"]].mul(ruined["weight"], axis=0).sum()
    if not (chance := _with_large_failure(ruined)) or cost["failure_losses"] <= 0:
        yield f"None of the {LARGE} largest banks fails on any of them."
        return
    yield (
        f"One or more of the {LARGE} largest banks fail on {percent(chance, 0)} of them, and bring "
        f"{percent(cost['large_failure_losses'] / cost['failure_losses'], 0)} of the cost."
    )
    names = result.banks.set_index("id")["name"]
    culprits = ruined.groupby("insolvency_bank")["weight"].sum() / ruined["weight"].sum()
    is_usual = (culprits >= 0.05) & (ruined.groupby("insolvency_bank").size() >= _FEWEST_PATHS)
    often = culprits[culprits.index.isin(names.index) & is_usual].nlargest(_MOST_NAMED)
    if len(often):
        told = "; ".join(f"{names[str(id)]} ({percent(x, 0)})" for id, x in often.items())
        yield f"The largest failure as the fund runs out is most often: {told}."


def _with_large_failure(paths: pd.DataFrame) -> float:
    return float(np.average(paths["large_failures"] > 0, weights=paths["weight"]))


def _quantile(paths: pd.DataFrame, name: str, level: float = 0.5) -> float:
    ordered = paths.sort_values(name)
    so_far = ordered["weight"].cumsum().to_numpy()
    return float(ordered[name].iloc[int(so_far.searchsorted(level * so_far[-1]))])
