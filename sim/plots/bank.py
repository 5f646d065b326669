"""One bank's trajectory."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from depositsim.history.history import BankHistory
from depositsim.plots import style
from depositsim.regulators.closure import ThresholdClosure

_MARKS = {
    "supported": ("^", style.GREEN),
    "downgraded": ("v", style.ORANGE),
    "dividend stopped": ("s", style.PURPLE),
    "closed": ("X", style.RED),
}


def plot_bank(bank: BankHistory, ax: Axes | None = None) -> Axes:
    """Draw a bank's capital ratio against the regulator's thresholds, with its events."""
    ax = style.axes(ax, bank.name, "Year", "Capital, % of assets")
    frame = bank.frame[bank.frame["status"].shift(fill_value="open") == "open"]
    examined = frame[frame["examined"]]
    ax.plot(frame.index, frame["capital_ratio"], color=style.BLUE, label="true ratio")
    ax.plot(
        examined.index,
        examined["observed_capital_ratio"],
        ".",
        color=style.GREY,
        label="as examined",
    )
    categories, closure = bank.scenario.categories, bank.scenario.closure
    levels = {"well capitalised": categories.well, "dividends stop": categories.adequate}
    if isinstance(closure, ThresholdClosure):
        levels["closure"] = closure.capital_ratio
    for label, level in levels.items():
        style.level(ax, level, label)
    for order, (event, (marker, colour)) in enumerate(_MARKS.items()):
        years = bank.events.loc[bank.events["event"] == event, "year"]
        if len(years):
            ratios = bank.frame["capital_ratio"].loc[years]
            ax.plot(years, ratios, marker, color=colour, markersize=12 - 2 * order, label=event)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend(frameon=False, fontsize=9)
    return ax
