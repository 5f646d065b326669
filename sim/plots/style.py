"""The one style of every plot. Users' text is never read as mathematics."""

import io
from collections.abc import Sequence
from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter
from numpy.typing import ArrayLike

from depositsim.core.errors import InputError
from depositsim.core.units import DOLLARS, Unit

# From Okabe and Ito's palette, which holds up under colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
SKY, PURPLE, GREY, PALE = "#56B4E9", "#CC79A7", "#6b6b6b", "#dddddd"
COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)
LINES = ("-", "--", "-.", ":")
SHADES = "cividis"
FAN_LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)

_BANDS = ((0.25, 0.75, "#7fb8d8"), (0.05, 0.95, "#b3d5e8"), (0.01, 0.99, "#dcebf4"))
_FIGURE: dict[str, Any] = {"figsize": (7.5, 4.2), "layout": "constrained"}
_LONGEST_NAME = 60


def offscreen(inches: tuple[float, float] | None = None) -> Axes:
    """Return axes that pyplot does not know of, so that a server's threads can each draw."""
    settings: dict[str, Any] = _FIGURE | ({"figsize": inches} if inches else {})
    return Figure(**settings).add_subplot()


def image_bytes(ax: Axes, format: Literal["png", "svg"]) -> bytes:
    """Return the figure that holds these axes, as a file's bytes."""
    file = io.BytesIO()
    cast(Figure, ax.figure).savefig(file, format=format, dpi=120)
    return file.getvalue()


def axes(ax: Axes | None, title: str, x: str, y: str, synthetic: bool = False) -> Axes:
    """Return the given axes or new ones, quiet and labelled. Synthetic banks are called so."""
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(**_FIGURE)
    elif isinstance(ax, str):
        raise InputError(f"The first argument is the axes. To draw a column, write state={ax!r}.")
    title = labelled(title, synthetic)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    ax.set_xlabel(x, fontsize=10, parse_math=False)
    ax.set_ylabel(y, fontsize=10, parse_math=False)
    return ax


def labelled(title: str, synthetic: bool) -> str:
    """Return a title that says so if the banks are synthetic."""
    return title + " (synthetic banks)" * (synthetic and "synthetic" not in title.lower())


def short(name: str, most: int = _LONGEST_NAME) -> str:
    """Return a name on one line, cut to fit."""
    name = " ".join("".join(c if c.isprintable() else " " for c in name).split())
    return name if len(name) <= most else name[: most - 3].rstrip() + "..."


def money_unit(amounts: ArrayLike, money: Unit = DOLLARS) -> tuple[str, float]:
    """Return the name and size of the unit in which the largest amount reads well."""
    return money.scale(np.nanmax(np.abs(np.asarray(amounts, dtype=float)), initial=0) / 2)


def by_year(ax: Axes) -> None:
    """Mark whole years only."""
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def plain_log(axis: Axis) -> None:
    """Write a log scale's ticks as plain numbers."""
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:,.0f}" if x >= 1 else f"{x:g}"))
    axis.set_minor_formatter(NullFormatter())


def level(ax: Axes, value: float, label: str, colour: str = GREY, below: bool = False) -> None:
    """Draw a dotted horizontal line, named at its right end."""
    ax.axhline(value, color=colour, linewidth=0.9, linestyle=":")
    ax.annotate(
        label,
        (1, value),
        xycoords=ax.get_yaxis_transform(),
        xytext=(0, -2 if below else 2),
        textcoords="offset points",
        ha="right",
        va="top" if below else "bottom",
        color=colour,
        size=8,
        parse_math=False,
        bbox={"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 0.5},
    )


def legend(ax: Axes, title: str | None = None, columns: int = 4, gap: float = 4.2) -> None:
    """Name what is drawn, under the axes, where it hides nothing."""
    if not ax.get_legend_handles_labels()[0]:
        return
    key = ax.legend(
        title=title,
        frameon=False,
        fontsize=9,
        title_fontsize=9,
        ncols=columns,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=gap,
        columnspacing=1.4,
    )
    for text in (key.get_title(), *key.get_texts()):
        text.set_parse_math(False)


def colour_bar(ax: Axes, image: ScalarMappable, label: str) -> None:
    """Say what a heat map's shades stand for."""
    bar = ax.figure.colorbar(image, ax=ax)
    bar.set_label(label, fontsize=9, parse_math=False)
    bar.ax.tick_params(labelsize=9)


def stack(
    ax: Axes,
    x: ArrayLike,
    layers: Sequence[tuple[str, ArrayLike, str]],
    width: float,
    unit: float = 1,
) -> None:
    """Draw bars of (label, heights, colour), gains upwards and losses downwards."""
    above, below = np.zeros((2, np.size(x)))
    for label, values, colour in layers:
        heights = np.asarray(values, dtype=float) / unit
        if heights.any():
            bottom = np.where(heights >= 0, above, below)
            ax.bar(x, heights, width, bottom, color=colour, label=label)
            above, below = above + np.maximum(heights, 0), below + np.minimum(heights, 0)
    ax.use_sticky_edges = False
    ax.axhline(0, color="black", linewidth=0.6)


def fan(
    ax: Axes, years: ArrayLike, quantiles: pd.DataFrame, label: str = "median", bands: bool = True
) -> None:
    """Draw a median and the bands around it, from a column for each of ``FAN_LEVELS``."""
    ax.plot(years, quantiles[0.5], color=BLUE, label=label)
    for low, high, shade in _BANDS if bands else ():
        edges, share = (quantiles[low], quantiles[high]), f"{high - low:.0%} of paths"
        ax.fill_between(years, *edges, color=shade, lw=0, zorder=low, label=share)


def expect(given: object, kind: type | tuple[type, ...], source: str) -> None:
    """Refuse the wrong thing to draw, and say where the right one comes from."""
    if not isinstance(given, kind):
        raise InputError(f"This plot takes {source}, not a {type(given).__name__}.")
