"""Pictures of a game's end, and of a class's games."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depositsim.game.debrief import Debrief
from depositsim.game.policies import YOUR_RULE
from depositsim.game.scoring import PARTS
from depositsim.plots import style
from depositsim.scenarios.description.facts import Facts


def score_parts(debrief: Debrief, *, ax: Axes | None = None) -> Axes:
    """Draw each policy's score on the game's own shocks, part by part."""
    facts, table = debrief.history.facts, debrief.same_shocks.drop(YOUR_RULE)
    unit, size = style.money_unit(table["score"], facts.money)
    ax = style.axes(ax, "Who paid", f"Score, {unit}", "", facts.synthetic)
    left, names = np.zeros(len(table)), [name.replace(" weak", "\nweak") for name in table.index]
    for (part, label), colour in zip(PARTS.items(), style.COLOURS, strict=False):
        ax.barh(names, table[part] / size, 0.6, left, color=colour, label=label)
        left = left + table[part].to_numpy() / size
    ax.invert_yaxis()
    style.legend(ax, columns=2)
    return ax


def levers(debrief: Debrief, *, ax: Axes | None = None) -> Axes:
    """Draw what each lever added to the score, over the sensible policy's."""
    facts, split = debrief.history.facts, debrief.by_lever
    unit, size = style.money_unit(
        [split.abs().max() or debrief.same_shocks["score"].max()], facts.money
    )
    ax = style.axes(ax, "What each lever added to your score", unit, "", facts.synthetic)
    colours = [style.RED if added > 0 else style.GREEN for added in split]
    bars = ax.barh([name.capitalize() for name in split.index], split / size, 0.6, color=colours)
    ax.bar_label(
        bars,
        [
            f"{x / size:+z,.{2 if split.abs().max() < 10 * size else 0}f}" if x else "0"
            for x in split
        ],
        padding=3,
        size=9,
    )
    ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.2)
    ax.invert_yaxis()
    return ax


def class_results(table: pd.DataFrame, facts: Facts, *, ax: Axes | None = None) -> Axes:
    """Draw each player's score against what their way of playing scores on average."""
    unit, size = style.money_unit(table[["over_sensible", "skill"]], facts.money)
    across = f"Elsewhere: on average over other histories, {unit}"
    ax = style.axes(
        ax,
        "Over the sensible policy: lower left is better",
        across,
        f"As played, {unit}",
        facts.synthetic,
    )
    x, y = table["skill"] / size, table["over_sensible"] / size
    ax.axline((0, 0), slope=1, color=style.GREY, lw=0.8, ls=":", label="the same on both")
    ax.plot(0, 0, "*", color=style.GREEN, ms=14, label="the sensible policy")
    for broke, colour, label in ((False, style.BLUE, "solvent"), (True, style.RED, "bankrupt")):
        if (theirs := table["bankrupt"] == broke).any():
            ax.plot(x[theirs], y[theirs], "o", color=colour, alpha=0.7, label=f"fund {label}")
    for place, ranks in table.groupby([x.round(6), y.round(6)]).groups.items():
        label = f"{min(ranks) + 1}-{max(ranks) + 1}" if len(ranks) > 1 else f"{min(ranks) + 1}"
        at = np.asarray(place, dtype=float)
        ax.annotate(label, (at[0], at[1]), xytext=(4, 3), textcoords="offset points", size=8)
    ax.margins(0.08)
    style.legend(ax)
    return ax
