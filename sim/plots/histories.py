"""Pictures of one path."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depositsim.core.errors import InputError, suggest
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.plots import layers, style

_A_BANK = "one bank's history, from history.bank(...)"
_A_HISTORY = "a history, from result.replay() or world.history"

# Open marks of growing size, so that events in the same year show through each other.
_MARKS = {
    "supported": ("^", style.GREEN, 8),
    "downgraded": ("v", style.ORANGE, 9),
    "dividend stopped": ("s", style.PURPLE, 12),
    "gambles": ("*", style.PURPLE, 14),
    "recapitalised": ("P", style.GREEN, 11),
    "run": ("o", "black", 17),
    "closed": ("x", style.RED, 11),
}
_COMPANY_MARKS = {
    "merged": ("D", "black", 9),
    "raised capital": ("^", style.GREEN, 8),
    "bail-in": ("P", style.PURPLE, 11),
    "a bank is closed": ("x", style.RED, 11),
    "defaulted": ("o", style.RED, 17),
}


def bank(trajectory: BankHistory, *, ax: Axes | None = None) -> Axes:
    """Draw a bank's capital ratio against the regulator's thresholds, with its events."""
    style.expect(trajectory, BankHistory, _A_BANK)
    facts, frame = trajectory.facts, trajectory.while_open
    if trajectory.pooled:
        raise InputError(
            f"{trajectory.name} is a pool of many banks, and has no one capital ratio. "
            "plots.flows(history) shows what its failures cost."
        )
    ax = style.axes(
        ax, style.short(trajectory.name), "Year", "Capital, % of assets", facts.synthetic
    )
    ratio, seen = (
        100 * frame[n].clip(lower=-1) for n in ("capital_ratio", "observed_capital_ratio")
    )
    ax.plot(ratio, color=style.BLUE, label="true ratio")
    at_market = 100 * frame["market_capital_ratio"].clip(lower=-1)
    if (at_market - ratio).abs().max() > 0.5:
        ax.plot(at_market, "--", color=style.SKY, label="after unrealised and unbooked losses")
    if frame["examined"].any():
        ax.plot(seen[frame["examined"]], ".", color=style.GREY, label="as examined")
    lines = facts.capital_lines
    if lines.apply:
        style.level(ax, 100 * lines.well, "well capitalised")
        style.level(ax, 100 * lines.adequate, "dividends stop", below=True)
    if lines.closure is not None and (lines.apply or frame["examined"].any()):
        style.level(ax, 100 * lines.closure, "closure", style.RED, below=True)
    _mark(ax, ratio, trajectory.events, _MARKS)
    ax.margins(y=0.1)
    span = max(frame.index[-1], 1)
    ax.set_xlim(-0.02 * span, 1.17 * span)  # Room for the thresholds' names.
    style.by_year(ax)
    ax.set_xticks([year for year in ax.get_xticks() if 0 <= year <= span])
    style.legend(ax)
    return ax


def company(trajectory: CompanyHistory, *, ax: Axes | None = None) -> Axes:
    """Draw a parent's assets against its debt, with its events. The gap is its equity."""
    style.expect(trajectory, CompanyHistory, "one company's history, from history.company(...)")
    frame, facts, held = trajectory.while_open, trajectory.facts, layers.parents_assets(trajectory)
    total = pd.concat([layer.values for layer in held], axis="columns").sum(axis="columns")
    unit, size = style.money_unit(total, facts.money)
    ax = style.axes(
        ax, f"{style.short(trajectory.name, 40)}: the parent", "Year", unit, facts.synthetic
    )
    style.stack(ax, frame.index, held, 0.8 / facts.steps_per_year, size)
    if frame["debt"].any():
        ax.plot(frame["debt"] / size, ".-", color=style.ORANGE, label="debt")
    events = trajectory.events.replace({"event": {"closed": "a bank is closed"}})
    _mark(ax, total / size, events[events["year"].isin(frame.index)], _COMPANY_MARKS)
    ax.use_sticky_edges = False
    ax.margins(y=0.08)
    style.by_year(ax)
    style.legend(ax)
    return ax


def _mark(
    ax: Axes, line: "pd.Series[float]", events: pd.DataFrame, marks: dict[str, tuple[str, str, int]]
) -> None:
    for event, (marker, colour, size) in marks.items():
        if len(years := events.loc[events["event"] == event, "year"].unique()):
            ax.plot(
                line.loc[years], marker, color=colour, ms=size, mfc="none", mew=1.5, label=event
            )


def state(
    trajectory: BankHistory | CompanyHistory | History,
    name: str = "assets",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw one column of a bank's, a company's or the fund's history, such as your own state."""
    style.expect(trajectory, (BankHistory, CompanyHistory, History), "a history")
    if isinstance(trajectory, History):
        whose, frame = "The fund", trajectory.while_running
        declared = trajectory.columns["fund"].get(name)
    else:
        whose, declared = style.short(trajectory.name, 40), trajectory.columns.get(name)
        frame = trajectory.while_open if isinstance(trajectory, BankHistory) else trajectory.frame
    if name not in (numeric := frame.select_dtypes(["number", "bool"]).columns):
        raise InputError(f"There is no column of numbers {name!r}. {suggest(name, numeric)}")
    values, unit = frame[name].astype(float), declared and declared.unit
    scales = {"money": style.money_unit(values, trajectory.facts.money), "rate": ("%", 0.01)}
    label, size = scales.get(unit or "", ("", 1))
    words = name.replace("_", " ")
    axis = ", ".join(filter(None, [words.capitalize(), label]))
    ax = style.axes(ax, f"{whose}: {words}", "Year", axis, trajectory.facts.synthetic)
    ax.plot(values / size, ".-", color=style.BLUE)
    style.by_year(ax)
    return ax


def balance_sheet(trajectory: BankHistory, *, ax: Axes | None = None) -> Axes:
    """Draw how a bank's assets are funded in each period. Negative equity hangs below zero."""
    style.expect(trajectory, BankHistory, _A_BANK)
    frame, facts = trajectory.while_open, trajectory.facts
    unit, size = style.money_unit(frame["assets"], facts.money)
    ax = style.axes(
        ax, f"{style.short(trajectory.name, 40)}: its funding", "Year", unit, facts.synthetic
    )
    style.stack(ax, frame.index, layers.funding(trajectory), 0.8 / facts.steps_per_year, size)
    ax.plot(frame["assets"] / size, "D", color="black", markersize=4, label="assets")
    style.by_year(ax)
    style.legend(ax)
    return ax


def flows(history: History, *, ax: Axes | None = None) -> Axes:
    """Draw what went into and out of the fund in each year, its balance, and the regimes."""
    style.expect(history, History, _A_HISTORY)
    fund, years = history.while_running, history.by_year()
    unit, size = style.money_unit([*fund["balance"], *years["failure_losses"]], history.facts.money)
    ax = style.axes(ax, f"The fund on path {history.path}", "Year", unit, history.facts.synthetic)
    # A year's bar stands at its end, or amid its periods if there are several.
    years.index -= 0.5 * (history.facts.steps_per_year > 1)
    style.stack(ax, years.index, layers.fund_flows(history), 0.7, size)
    ax.plot(fund["balance"] / size, ".-", color="black", lw=1.2, markersize=4, label="balance")
    shade_regimes(ax, years["regime"].iloc[1:], history.facts.regimes)
    style.by_year(ax)
    style.legend(ax)
    return ax


def shade_regimes(ax: Axes, regime: "pd.Series[Any]", names: tuple[str, ...]) -> None:
    """Shade the years of each regime but the first, the later ones more darkly."""
    for depth, name in enumerate(names[1:], 1):
        spells = itertools.groupby(regime.index, lambda year: regime[year])
        for count, years in enumerate(list(years) for state, years in spells if state == name):
            ax.axvspan(
                years[0] - 0.5,
                years[-1] + 0.5,
                color="black",
                alpha=0.2 * depth / len(names),
                lw=0,
                zorder=0,
                label=None if count else f"{style.short(name, 20)} years",
            )


def who_lost(history: History, bank: str | int | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw who bore the loss of one bank's failure, or of every failure on the path."""
    style.expect(history, History, _A_HISTORY)
    failures, whose = history.failures, f"all failures on path {history.path}"
    if bank is not None:
        one = history.bank(bank)
        failures, whose = failures[failures["id"] == one.id], style.short(one.name, 40)
        if failures.empty:
            raise InputError(
                f"{one.name} does not fail on this path. history.failures lists those that do."
            )
    if failures.empty:
        raise InputError(f"No bank fails on path {history.path}, so nobody loses.")
    shown = layers.losers(failures)
    amounts = np.array([*shown.values()])
    money = history.facts.money
    unit, size = style.money_unit(amounts, money)
    across = f"Loss beyond the shareholders' stake, {unit}"
    ax = style.axes(ax, f"Who lost: {whose}", across, "", history.facts.synthetic)
    colours = [style.RED if name == "the fund" else style.SKY for name in shown]
    bars = ax.barh(list(shown), amounts / size, 0.6, color=colours)
    ax.bar_label(bars, [money.show(x) for x in amounts], padding=3, size=9, parse_math=False)
    ax.margins(x=0.15)
    ax.invert_yaxis()
    return ax
