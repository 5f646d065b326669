"""A picture of which inputs matter most."""

from matplotlib.axes import Axes

from depositsim.plots import style
from depositsim.plots.studies import axis_of
from depositsim.studies.sensitivity import Sensitivity


def tornado(found: Sensitivity, most: int = 15, *, ax: Axes | None = None) -> Axes:
    """Draw a metric with each input moved down and up, the largest effect at the top."""
    style.expect(found, Sensitivity, "what sensitivity returns")
    inputs, usual = found.inputs.head(most).iloc[::-1], found.estimate.value
    label, size = axis_of(found.metric, inputs[["down", "up"]].max(axis=1), found.scenario.money)
    ax = style.axes(ax, "What matters most", label, "", found.scenario.bank_table.synthetic)
    rows = range(len(inputs))
    for end, colour, offset in (("down", style.SKY, -0.18), ("up", style.ORANGE, 0.18)):
        places, lengths = [row + offset for row in rows], (inputs[end] - usual) / size
        ax.barh(places, lengths, 0.36, usual / size, color=colour, label=f"input moved {end}")
    ax.set_yticks(rows, [style.short(name, 44) for name in inputs.index], parse_math=False)
    ax.axvline(usual / size, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(0.04)
    style.legend(ax)
    return ax
