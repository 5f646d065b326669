"""The picture of a backtest."""

from matplotlib.axes import Axes

from depositsim.agents.machinery.errors import InputError
from depositsim.plots import style
from depositsim.studies.backtest import Backtest


def backtest(test: Backtest, of: str = "failures", *, ax: Axes | None = None) -> Axes:
    """Draw what was foreseen from each year-end, for "failures" or "cost", and what happened."""
    style.expect(test, Backtest, "what backtest returns")
    if of not in ("failures", "cost"):
        raise InputError(f'of: give "failures" or "cost", not {of!r}.')
    unit, size = (
        ("Failures", 1.0)
        if of == "failures"
        else style.money_unit(test.years["cost_high"], test.money)
    )
    ahead = f"the next {test.horizon} years" if test.horizon > 1 else "the next year"
    title = f"{style.short(test.name, 30)}: {of} in {ahead}"
    ax = style.axes(ax, title, "From the end of", f"{unit}, log scale")
    for mode, rows in test.years.set_index("year").groupby("mode"):
        low, median, high = (rows[f"{of}_{name}"] / size for name in ("low", "median", "high"))
        if mode == "relived":
            ax.plot(median, color=style.ORANGE, label="relived: median")
        else:
            ax.fill_between(
                rows.index, low, high, color="#b3d5e8", lw=0, label="unscripted: 90% band"
            )
            ax.plot(median, color=style.BLUE, label="unscripted: median")
    real = test.years.groupby("year")[f"real_{of}"].first() / size
    ax.plot(real, "o", color="black", markersize=4, label="what happened")
    ax.set_yscale("symlog", linthresh=1 if of == "failures" else 0.1, linscale=0.4)
    ax.set_ylim(bottom=0)
    style.plain_log(ax.yaxis)
    style.by_year(ax)
    style.legend(ax)
    return ax
