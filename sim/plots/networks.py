"""Pictures of who owns whom, and who has lent to whom. Banks that have failed are crossed."""

from collections.abc import Mapping
from heapq import nlargest
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from depositsim.agents.bank.bank import Bank
from depositsim.arguments import whole_number
from depositsim.core.errors import InputError
from depositsim.plots import style
from depositsim.world import World

_A_WORLD = "a World"
_NAMED_BANKS = 3


def ownership(world: World, largest: int = 8, *, ax: Axes | None = None) -> Axes:
    """Draw the largest holding companies with their banks, whose areas go by starting assets."""
    style.expect(world, World, _A_WORLD)
    assets = {c: sum(bank.profile.assets for bank in c.banks) for c in world.companies if c.banks}
    if not assets:
        raise InputError("No bank in this world has a holding company.")
    companies = nlargest(whole_number("largest", largest, 1), assets, key=assets.__getitem__)
    title = f"{len(companies)} of {len(assets):,} holding companies, and their banks"
    ax = _blank(ax, title, world)
    places, row = dict[Bank, Any](), 0.0
    for company in companies:
        banks = sorted(company.banks, key=lambda bank: -bank.profile.assets)
        rows = row + np.arange(min(len(banks), _NAMED_BANKS))
        ax.plot(0, rows.mean(), "s", color=style.GREY, label=None if row else "company")
        _name(ax, company.name, world.money.show(assets[company]), (0, rows.mean()), -1)
        for bank, y in zip(banks, rows, strict=False):
            places[bank] = (1, y)
            ax.plot([0, 1], [rows.mean(), y], color=style.GREY, linewidth=0.7, zorder=0)
            more = len(banks) - len(rows) if y == rows[-1] else 0
            size = world.money.show(bank.profile.assets) + (f"; {more} more" if more else "")
            _name(ax, bank.profile.name, size, (1, y), 1)
        row = rows[-1] + 1.4
    _draw_banks(ax, places, 150)
    ax.set(xlim=(-2.2, 3.4), ylim=(row - 0.4, -1))
    return ax


def exposures(world: World, largest: int = 16, *, ax: Axes | None = None) -> Axes:
    """Draw the loans among the banks that lend and borrow most. Arrows point to the borrower."""
    style.expect(world, World, _A_WORLD)
    graph, by_id = world.interbank.graph, {bank.id: bank for bank in world.banks}
    if not graph.number_of_edges():
        raise InputError(
            "No bank lends to another. Set contagion.exposures or contagion.generated_share."
        )
    volume = dict(graph.degree(weight="amount"))
    ids = nlargest(whole_number("largest", largest, 2), volume, key=volume.__getitem__)
    loans = [(a, b, loan["amount"]) for a, b, loan in graph.subgraph(ids).edges(data=True)]
    widest = max((amount for *_, amount in loans), default=0.0)
    invented = "Invented loans" if world.config.contagion.exposures is None else "Loans"
    title = (
        f"{invented} among {len(ids)} of {len(volume):,} banks, up to {world.money.show(widest)}"
    )
    ax = _blank(ax, title, world)
    angles = np.linspace(0, 2 * np.pi, len(ids), endpoint=False)
    places = {id: (np.sin(a), np.cos(a)) for id, a in zip(ids, angles, strict=True)}
    for lender, borrower, amount in loans:
        arrow = {"arrowstyle": "-|>", "connectionstyle": "arc3,rad=0.12", "color": style.GREY}
        width = {"lw": 0.4 + 3 * amount / widest, "alpha": 0.7, "shrinkA": 8, "shrinkB": 10}
        ax.annotate("", places[borrower], places[lender], arrowprops=arrow | width)
    for id, (x, y) in places.items():
        profile = by_id[id].profile
        side = 0 if abs(x) < 0.1 else int(np.sign(x))
        beside = (x, y if side else y + 0.14 * np.sign(y))
        _name(ax, profile.name, world.money.show(profile.assets), beside, side)
    _draw_banks(ax, {by_id[id]: place for id, place in places.items()}, 300)
    ax.set(xlim=(-2.6, 2.6), ylim=(-1.25, 1.25))
    return ax


def _blank(ax: Axes | None, title: str, world: World) -> Axes:
    ax = style.axes(ax, title, "", "", world.config.bank_table.synthetic)
    ax.set_axis_off()
    return ax


def _name(ax: Axes, name: str, assets: str, place: tuple[float, float], side: int) -> None:
    """Write a name on the left of a place (-1), on it (0) or on its right (1)."""
    ax.annotate(
        f"{style.short(name, 26)}, {assets}",
        place,
        (11 * side, 0),
        textcoords="offset points",
        ha=("right", "center", "left")[side + 1],
        va="center",
        size=8,
        parse_math=False,
    )


def _draw_banks(ax: Axes, places: Mapping[Bank, Any], largest_area: float) -> None:
    """Mark each bank by its state on the world's first path."""
    most = max(bank.profile.assets for bank in places)
    for label, marker, colour in (("open bank", "o", style.BLUE), ("failed", "X", style.RED)):
        if banks := [bank for bank in places if bank.failed[0] == (label == "failed")]:
            x, y = np.transpose([places[bank] for bank in banks])
            areas = [max(largest_area * bank.profile.assets / most, 20) for bank in banks]
            ax.scatter(x, y, areas, colour, marker=marker, zorder=4, linewidths=0)
            ax.plot([], [], marker, color=colour, label=label)
    style.legend(ax, gap=0)
