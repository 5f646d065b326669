"""The picture of a backtest."""

import json

from matplotlib.axes import Axes

from depositsim.core.errors import InputError
from depositsim.plots import style
from depositsim.studies.backtest import Backtest

SHOWN = {
    "failures": "failures",
    "cost": "cost",
    "banks": "open banks",
    "top_ten": "the ten largest",
}


def is_one_run(test: Backtest) -> bool:
    """Say whether it starts from a single year-end, and so is best told year by year."""
    return test.years["year"].nunique() == 1 and test.horizon > 1 and not test.by_year.empty


def backtest(test: Backtest, of: str = "failures", *, ax: Axes | None = None) -> Axes:
    """Draw what was foreseen from each year-end, for "failures" or "cost", and what happened.

    From a single year-end it goes year by year, and can also draw "banks" or "top_ten".
    """
    style.expect(test, Backtest, "what backtest returns")
    table, known = (test.by_year, [*SHOWN]) if is_one_run(test) else (test.years, [*SHOWN][:2])
    if of not in known:
        raise InputError(f"of: give {' or '.join(map(json.dumps, known))}, not {of!r}.")
    unit, size = {
        "failures": ("Failures", 1.0),
        "cost": style.money_unit(table["cost_high"], test.money),
        "banks": ("Banks", 1.0),
        "top_ten": ("% of assets", 0.01),
    }[of]
    ahead = f"in the next {test.horizon} years" if test.horizon > 1 else "in the next year"
    when = f"from {table['start'].iloc[0]}" if is_one_run(test) else ahead
    across = "Year" if is_one_run(test) else "From the end of"
    is_log = of in ("failures", "cost")
    title = f"{style.short(test.name, 30)}: {SHOWN[of]} {when}"
    ax = style.axes(ax, title, across, unit + ", log scale" * is_log)
    for mode, rows in table.set_index("year").groupby("mode"):
        low, median, high = (rows[f"{of}_{name}"] / size for name in ("low", "median", "high"))
        if mode == "relived":
            ax.plot(median, color=style.ORANGE, label="relived: median")
        else:
            ax.fill_between(
                rows.index, low, high, color="#b3d5e8", lw=0, label="unscripted: 90% band"
            )
            ax.plot(median, color=style.BLUE, label="unscripted: median")
    real = table.groupby("year")[f"real_{of}"].first() / size
    ax.plot(real, "o", color="black", markersize=4, label="what happened")
    if is_log:
        ax.set_yscale("symlog", linthresh=1 if of == "failures" else 0.1, linscale=0.4)
        style.plain_log(ax.yaxis)
    ax.set_ylim(bottom=0)
    style.by_year(ax)
    style.legend(ax)
    return ax
