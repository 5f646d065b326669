"""Pictures of one bank, or one company, over all paths."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depositsim.core.errors import InputError, suggest
from depositsim.history.history import BankHistory
from depositsim.plots import histories, style
from depositsim.results.futures import Futures
from depositsim.results.real_path import RealPath, real_path
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.estimation.banks.panel import PanelSource

TITLES = {
    "capital_ratio": "Capital on its books",
    "market_capital_ratio": "Capital at market value",
    "bad_loan_ratio": "Bad loans",
    "return_on_assets": "Net income",
    "assets": "Size",
}
_STEPS = {
    "book_shortfall": "Equity on its last books",
    "unbooked_loss": "Losses not yet booked",
    "market_loss": "Fall to market value",
    "interbank_loss": "Losses on other failed banks",
    "borne_by_parent": "Put in by its parent's creditors",
    "closing_cost": "Lost in closing it",
    "borne_by_others": "Borne by other creditors, or left over",
    "repaid_by_banks": "Repaid by other banks",
}


def futures(
    institution: Futures,
    of: str = "capital_ratio",
    *,
    panel: PanelSource | None = None,
    failures: Source | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fan of one of an institution's figures, or its chance of ``"failure"``."""
    style.expect(institution, Futures, "one institution, from result.bank(...)")
    if of not in (known := [*TITLES, "failure"]):
        raise InputError(f"of: {of!r} cannot be drawn. {suggest(str(of), known)}")
    real = real_path(institution, panel, failures)
    ax = chances(institution, real, ax=ax) if of == "failure" else fan(institution, of, real, ax=ax)
    title = f"{style.short(institution.name, 36)}: {ax.get_title('left').lower()}"
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    return ax


def fan(
    institution: Futures,
    of: str,
    real: RealPath | None,
    *,
    legend: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Draw one figure's quantiles, with its real values if there are any."""
    facts, table = institution.result.facts, pd.DataFrame(institution.fan[of])
    unit, size = style.money_unit(table, facts.money) if of == "assets" else ("% of assets", 0.01)
    ax, first = style.axes(ax, TITLES[of], "Year", unit, facts.synthetic), facts.report_year or 0
    style.fan(ax, first + table.index, table.clip(lower=-1) / size)
    if real is not None and of in real.figures:
        seen = real.figures[of].dropna() / size
        ax.plot(first + seen.index, seen, "o-", color="black", ms=4, lw=1.2, label="real")
    _mark_end(ax, real)
    if of == "capital_ratio" and (line := facts.capital_lines.closure) is not None:
        style.level(ax, 100 * line, "closure", style.RED, below=True)
    elif of in ("market_capital_ratio", "return_on_assets"):
        ax.axhline(0, color=style.GREY, lw=0.8)
    if of in ("assets", "bad_loan_ratio"):
        ax.set_ylim(bottom=0)
    style.by_year(ax)
    if legend:
        style.legend(ax, columns=3)
    return ax


def chances(institution: Futures, real: RealPath | None, *, ax: Axes | None = None) -> Axes:
    """Draw the chance of having failed by each year, with a layer for each cause."""
    facts, table = institution.result.facts, 100 * institution.chances
    ax = style.axes(
        ax, "Chance of having failed, by cause", "By the end of year", "%", facts.synthetic
    )
    table = table.iloc[1:][table.iloc[-1].sort_values(ascending=False).index]
    colours = itertools.cycle((*style.COLOURS, style.GREY))
    layers = [(str(cause), table[cause], next(colours)) for cause in table]
    style.stack(ax, (facts.report_year or 0) + table.index, layers, 0.7)
    _mark_end(ax, real)
    style.by_year(ax)
    style.legend(ax, columns=2, gap=3.6)
    return ax


def capital(bank: BankHistory, *, ax: Axes | None = None) -> Axes:
    """Draw a bank's capital on one path, over the same years as its fans."""
    ax, first = histories.bank(bank, ax=ax), bank.facts.report_year or 0
    ax.xaxis.set_major_formatter(lambda year, _: f"{first + year:.0f}")
    return ax


def waterfall(failure: "pd.Series[Any]", facts: Facts, *, ax: Axes | None = None) -> Axes:
    """Draw the steps from a failed bank's book equity to the fund's loss."""
    small = 1e-9 * failure["failed_assets"]
    steps = {name: -failure[term] for term, name in _STEPS.items() if abs(failure[term]) > small}
    ends = np.cumsum([0.0, *steps.values()])
    unit, size = style.money_unit(ends, facts.money)
    ax = style.axes(ax, "From its equity to the fund's loss", unit, "", facts.synthetic)
    widths, starts = np.append(np.diff(ends), -failure["cost"]), np.append(ends[:-1], 0)
    colours = [*(style.GREEN if width > 0 else style.ORANGE for width in widths[:-1]), style.RED]
    bars = ax.barh([*steps, "Left to the fund"], widths / size, 0.6, starts / size, color=colours)
    ax.bar_label(bars, [*map(facts.money.show, widths)], padding=3, size=9, parse_math=False)
    ax.axvline(0, color=style.GREY, lw=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.22)
    ax.invert_yaxis()
    return ax


def _mark_end(ax: Axes, real: RealPath | None) -> None:
    if real is not None and real.left_in is not None:
        how = "really left the panel" if real.failure is None else "really failed"
        ax.axvline(real.start + real.left_in, color="black", lw=1, ls="--", label=how)
