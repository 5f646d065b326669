"""The one style of every plot."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

# From Okabe and Ito's palette, which holds up under colour blindness.
BLUE, ORANGE, GREEN, RED, SKY, PURPLE = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
GREY = "#6b6b6b"


def axes(ax: Axes | None, title: str, x: str, y: str) -> Axes:
    """Return the given axes or new ones, quiet and labelled."""
    if ax is None:
        _, ax = plt.subplots(figsize=(7.5, 4.2), layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(title, loc="left", fontsize=11, parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    return ax


def level(ax: Axes, value: float, label: str) -> None:
    """Draw a dotted horizontal line, named at its left end."""
    ax.axhline(value, color=GREY, linewidth=0.8, linestyle=":")
    ax.text(0.01, value, label, transform=ax.get_yaxis_transform(), va="bottom", color=GREY, size=8)
