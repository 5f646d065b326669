"""The whole system in one picture: banks sized by assets, coloured by health, grouped by owner."""

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import squarify
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Patch

from depositsim.core.errors import InputError
from depositsim.core.units import percent
from depositsim.history.history import History
from depositsim.plots import style
from depositsim.scenarios.description.facts import Facts

WIDTH, HEIGHT = 100.0, 50.0
CORNERS = ["left", "right", "bottom", "top"]
_STRONG = 0.03
"""How far above well capitalised a bank must be to have the darkest blue."""
_CHANCES = (0.001, 0.01, 0.05)
"""The yearly chances of failing at which a bank's colour changes."""
_BEST_TO_WORST = (style.BLUE, style.SKY, style.ORANGE, style.RED)
UNRANKED = {"failed": "#333333", "bought": style.PALE, "a pool of banks": style.GREEN}
_GAP = 0.3


def palette(facts: Facts, by_chance: bool = False) -> dict[str, str]:
    """Return each state of health with its colour, from best to worst.

    Health goes by capital, unless failures are drawn by chance or no rule on capital applies.
    """
    by_chance = by_chance or not _capital_limits(facts)
    limits = [
        percent(x, 1).replace(".0", "") for x in (_CHANCES if by_chance else _capital_limits(facts))
    ]
    if by_chance:
        between = (f"{low} to {high}" for low, high in pairwise(limits))
        bands = [f"yearly chance of failing up to {limits[0]}", *between, f"over {limits[-1]}"]
    else:
        between = (f"{low} to {high}" for high, low in pairwise(limits))
        bands = [f"capital over {limits[0]}", *between, f"{limits[-1]} or less"]
    unranked = {"open": style.SKY} if by_chance else {}
    return dict(zip(bands, _BEST_TO_WORST, strict=False)) | unranked | UNRANKED


def _capital_limits(facts: Facts) -> list[float]:
    """Return the ratios at which the colour changes. A scenario turns a line off with -100%."""
    well, critical = facts.capital_lines.well, facts.capital_lines.critical
    if not facts.capital_lines.apply:
        return []
    return [well + _STRONG, well, *[critical] * (-1 < critical < well)]


def tiles(
    history: History,
    year: float,
    capital: "pd.Series[float] | None" = None,
    chances: "pd.Series[float] | None" = None,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return a rectangle for each bank in a year, and one for each owner of several.

    Its area is in proportion to its assets. It keeps its place from year to year, unless banks have
    named buyers: each year is then laid out anew, without those that have gone.
    ``capital`` gives ratios by id, in place of the true ones. ``chances`` gives yearly chances of
    failing by id, to colour by instead; a bank that has none is just open.
    """
    facts, now = history.facts, history.banks[history.banks["year"] == year].set_index("id")
    if now.empty:
        last = history.banks["year"].max()
        raise InputError(f"year: this history has no year {year}. Choose from 0 to {last:g}.")
    banks = history.roster[["name", "assets", "pooled"]].rename(columns={"assets": "start"})
    banks = banks.join(now[["assets", "status", "holding_company"]], how="inner")
    if facts.has_buyers:
        just_failed = history.failures.loc[history.failures["year"] == year, "id"]
        there = banks["status"].isin(["open", "stopped"]) | banks.index.isin(just_failed)
        banks = banks[there].assign(start=banks["assets"].clip(lower=1)) if there.any() else banks
    banks["capital"] = now["capital_ratio"] if capital is None else capital
    names = dict(zip(history.companies["id"], history.companies["name"], strict=True))
    banks["owner"] = [names.get(id, "independent") for id in banks["holding_company"]]
    group = ("company " + banks["holding_company"].astype("string")).fillna(
        "bank " + banks.index.to_series()
    )
    owners = _laid_out(banks["start"].groupby(group).sum(), 0, WIDTH, 0, HEIGHT)
    owners = _shrunk(owners, (1 - _GAP / _area(owners) ** 0.5).clip(lower=0.85))
    cells, shared = owners.reindex(group).set_axis(banks.index), group[group.duplicated(keep=False)]
    for owner, ids in shared.groupby(shared).groups.items():
        cells.loc[ids] = _laid_out(banks.loc[ids, "start"], *owners.loc[str(owner)])
    growth, is_open = banks["assets"] / banks["start"], banks["status"].isin(["open", "stopped"])
    filled = (growth / (growth[is_open].max() if is_open.any() else 1)).clip(0.05, 1)
    banks[CORNERS] = _shrunk(cells, 0.96 * np.sqrt(filled))
    banks["health"] = _health(banks, is_open, facts, chances)
    banks["capital"] = banks["capital"].where(is_open)
    shown = ["name", "owner", "assets", "capital", "health", *CORNERS]
    return banks[shown].reset_index(), owners.loc[shared.unique()]


def _health(
    banks: pd.DataFrame,
    is_open: "pd.Series[bool]",
    facts: Facts,
    chances: "pd.Series[float] | None",
) -> Any:
    labels, limits = np.array(list(palette(facts, chances is not None))), _capital_limits(facts)
    if chances is None and limits:
        health = labels[sum(banks["capital"] <= limit for limit in limits)]
    else:
        chance = pd.Series(chances, banks.index, float)
        health = np.where(chance.isna(), "open", labels[sum(chance > x for x in _CHANCES)])
    return np.select([banks["pooled"], is_open], [labels[-1], health], banks["status"].astype(str))


def _laid_out(
    sizes: "pd.Series[float]", left: float, right: float, bottom: float, top: float
) -> pd.DataFrame:
    """Fill a rectangle with near-squares (Bruls, Huizing and van Wijk 2000), largest first."""
    sizes = sizes.sort_values(ascending=False, kind="stable")
    width, height = right - left, top - bottom
    areas = squarify.normalize_sizes(sizes.tolist(), width, height)
    found = pd.DataFrame(squarify.squarify(areas, left, bottom, width, height), sizes.index)
    edges = found["x"], found["x"] + found["dx"], found["y"], found["y"] + found["dy"]
    return pd.DataFrame(dict(zip(CORNERS, edges, strict=True)))


def _area(cells: pd.DataFrame) -> "pd.Series[float]":
    return (cells["right"] - cells["left"]) * (cells["top"] - cells["bottom"])


def _shrunk(cells: pd.DataFrame, scale: Any) -> pd.DataFrame:
    """Return rectangles with their sides scaled about their centres."""
    x = (cells["right"] - cells["left"]) * (1 - scale) / 2
    y = (cells["top"] - cells["bottom"]) * (1 - scale) / 2
    return cells + pd.DataFrame(dict(zip(CORNERS, (x, -x, y, -y), strict=True)))


def system(history: History, year: float = 0, *, ax: Axes | None = None) -> Axes:
    """Draw every bank in a year: sized by assets, coloured by capital, and framed by owner."""
    style.expect(history, History, "a history, from result.replay(...)")
    banks, owners = tiles(history, year)
    ax = style.axes(ax, f"The banks in year {year:g}", "", "", history.facts.synthetic)
    colours = palette(history.facts)
    ax.add_collection(PolyCollection(_outlines(owners), fc="none", ec=style.GREY, lw=0.7))
    ax.add_collection(PolyCollection(_outlines(banks), fc=banks["health"].map(colours), lw=0))
    ax.set(xlim=(0, WIDTH), ylim=(HEIGHT, 0))
    ax.set_axis_off()
    present = [
        Patch(color=c, label=name) for name, c in colours.items() if name in {*banks["health"]}
    ]
    place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": 6}
    ax.legend(handles=present, frameon=False, fontsize=9, handlelength=1, columnspacing=1, **place)
    return ax


def _outlines(cells: pd.DataFrame) -> Any:
    around = ["left", "bottom", "right", "bottom", "right", "top", "left", "top"]
    return cells[around].to_numpy().reshape(-1, 4, 2)
