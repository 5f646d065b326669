"""Pictures of a whole run."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import FRACTION, counted, percent
from depositsim.plots import layers, style
from depositsim.results import estimates
from depositsim.results.outcomes import weights_of
from depositsim.results.result import Result, by_path_and_year

_BINS = 50
_FANS = {
    "reserve_ratio": ("The reserve ratio", "Fund, % of insured deposits", 100),
    "open_banks": ("Open banks", "Banks", 1),
    "top_ten_share": ("The ten largest banks", "% of all banks' assets", 100),
    "bank_capital_ratio": ("Banks' capital", "% of their assets", 100),
    "construction_ratio": ("Construction loans", "% of all banks' assets", 100),
}
"""Each column's title, its axis, and what it is multiplied by."""


def fan(result: Result, *, of: str = "reserve_ratio", ax: Axes | None = None) -> Axes:
    """Draw the spread of the reserve ratio in each year, with its target and any real record.

    ``of`` can instead be open_banks, top_ten_share, bank_capital_ratio or construction_ratio.
    """
    style.expect(result, Result, "the result of run")
    if of not in _FANS:
        raise InputError(f"of: {of!r} cannot be drawn. {suggest(str(of), _FANS)}")
    try:
        values = by_path_and_year(result, of)
    except KeyError:
        raise InputError(f"of: this result has no {of}. A new run of us-banks has.") from None
    facts, (title, label, scale) = result.facts, _FANS[of]
    ax = style.axes(ax, title, "Year", label, facts.synthetic)
    years, varies = np.arange(values.shape[1]), bool(np.ptp(values, axis=0).any())
    if of == "reserve_ratio" and facts.first_year is not None:
        years += facts.first_year - 1
    table = scale * layers.quantiles(result, of, style.FAN_LEVELS)
    style.fan(ax, years, table, "median" if varies else "the model", bands=varies)
    if of != "reserve_ratio":
        ax.set_ylim(bottom=0)
    else:
        if real := facts.real_ratios:
            ax.plot(years[1 : len(real) + 1], np.multiply(real, scale), "k.", label="the real fund")
        if (target := facts.target_ratio) is not None:
            style.level(ax, 100 * target, f"target, {percent(target)}", "black")
        style.level(ax, 0, "empty", style.RED, below=True)
    ax.margins(x=0, y=0.08)
    if of == "reserve_ratio":
        _cut_off_disasters(ax, table)
    style.by_year(ax)
    style.legend(ax)
    return ax


def _cut_off_disasters(ax: Axes, table: pd.DataFrame) -> None:
    """Let the outer band run off the picture, where it would flatten all the others."""
    lowest, inner, top = table[0.01].min(), min(table[0.05].min(), 0), table[0.99].max()
    top = max(top, ax.dataLim.y1)  # Its target, or the real fund, may be higher.
    if top > inner and lowest < (bottom := inner - (top - inner)):
        ax.set_ylim(bottom, top + 0.15 * (top - inner))
        words = f"The palest band goes on down to {lowest:.1f}%"
        ax.text(0.01, 0.02, words, transform=ax.transAxes, fontsize="small")


def losses(result: Result, level: float | str = 0.99, *, ax: Axes | None = None) -> Axes:
    """Draw the distribution of the fund's loss over the horizon, and its tail beyond a level."""
    style.expect(result, Result, "the result of run")
    try:
        level = FRACTION.read(level)
    except ValueError as error:
        raise InputError(f"level: {error}") from None
    if not 0 < level < 1:
        raise InputError('level: give a share between 0 and 1, such as 0.99 or "99%".')
    loss, weights = result.by_path["failure_losses"].to_numpy(), weights_of(result.by_path)
    money = result.facts.money
    unit, size = style.money_unit(loss, money)
    across = f"Loss over {counted(result.facts.years, 'year')}, {unit}"
    ax = style.axes(ax, "The fund's loss", across, "% of paths, log scale", result.facts.synthetic)
    cut = estimates.quantile(loss, weights, level=level).value
    least, width = loss.min(), (np.ptp(loss) or size) / _BINS
    # One edge is at the quantile, so that no bar is partly in the tail.
    below = round((cut - least) / width)
    width = (cut - least) / below if below else width
    steps = np.maximum(np.ceil((loss - cut) / width).astype(int), min(1 - below, 0))
    shares = 100 * np.bincount(steps - steps.min(), weights) / len(loss)
    places = np.arange(steps.min(), steps.max() + 1)
    left, tail = cut + width * (places - 1), places > 0
    if not np.ptp(loss):
        left += width / 2  # Every path loses the same, which is mostly nothing.
        ax.set(xlim=(cut / size - 0.5, cut / size + 0.5), xticks=[cut / size])
    worst = f"the worst {100 * (1 - level):.6g}%, beyond {money.show(cut)}"
    for part, colour, label in ((~tail, style.SKY, None), (tail, style.RED, worst)):
        if part.any():
            bars = left[part] / size, shares[part], width / size
            ax.bar(*bars, align="edge", color=colour, label=label)
    mean = result.estimate("expected_loss").value
    ax.axvline(mean / size, color="black", lw=1, ls="--", label=f"mean, {money.show(mean)}")
    ax.set_yscale("log")
    ax.set_ylim(min(ax.get_ylim()[0], 50), min(ax.get_ylim()[1], 120))
    style.plain_log(ax.yaxis)
    style.legend(ax)
    return ax
