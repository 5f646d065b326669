"""Pictures of what was estimated from data."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from depositsim.plots import style
from depositsim.plots.histories import shade_regimes
from depositsim.scenarios.estimation.distributions import DistributionFit
from depositsim.scenarios.estimation.regimes import RegimeFit
from depositsim.scenarios.estimation.scoring import Boundaries

_BINS = 40


def regimes(fit: RegimeFit, *, ax: Axes | None = None) -> Axes:
    """Draw a series, the years of each regime, and the mean that the fit gives each year."""
    style.expect(fit, RegimeFit, "what fit_regimes returns")
    unit = {1e-4: ", bp", 1e-2: ", %", 1.0: ", as a fraction", None: ""}[fit.scale]
    name = style.short(str(fit.series.name)).removesuffix("_bp").removesuffix("_pct")
    ax = style.axes(ax, "Regimes", "Year", f"{name.replace('_', ' ').capitalize()}{unit}")
    ax.bar(fit.series.index, fit.series, color=style.SKY, label="the series")
    mean = fit.probabilities @ fit.states["mean"]
    ax.plot(mean, color=style.RED, drawstyle="steps-mid", label="fitted mean")
    shade_regimes(ax, fit.probabilities.idxmax(axis=1), tuple(fit.states.index))
    style.by_year(ax)
    style.legend(ax)
    return ax


def distributions(fit: DistributionFit, *, ax: Axes | None = None) -> Axes:
    """Draw a sample of sizes or of loss rates, and each fitted family, likeliest first."""
    style.expect(fit, DistributionFit, "what fit_sizes or fit_loss_rates returns")
    sample, sizes = fit.sample, fit.sample.max() >= 1
    spaced = np.geomspace if sizes else np.linspace
    edges, x = (spaced(sample.min(), sample.max(), n) for n in (_BINS + 1, 400))
    bar_width = x * np.log(edges[1] / edges[0]) if sizes else edges[1] - edges[0]
    unit, size = style.money_unit(np.median(sample)) if sizes else ("%", 0.01)
    label = f"Assets, {unit}, log scale" if sizes else "The fund's loss, % of the bank's assets"
    title = f"{len(sample):,} {'banks' if sizes else 'loss rates'}, and the fitted laws"
    ax = style.axes(ax, title, label, "% of the sample in each bar")
    shares = 100 * np.histogram(sample, edges)[0] / len(sample)
    ax.stairs(shares, edges / size, fill=True, color=style.PALE, label="the sample")
    looks = zip(style.COLOURS, itertools.cycle(style.LINES))
    for family, (colour, line) in zip(fit.families.index, looks, strict=False):
        curve = 100 * np.exp(fit.log_densities[family](x)) * bar_width
        ax.plot(x / size, curve, line, color=colour, lw=1.4, label=family.replace("_", "-"))
    if sizes:
        ax.set_xscale("log")
        style.plain_log(ax.xaxis)
    ax.set_ylim(0, 1.3 * shares.max())
    style.legend(ax, columns=6)
    return ax


def cost_surface(boundaries: Boundaries, *, ax: Axes | None = None) -> Axes:
    """Draw the total cost of Wang's classes at each pair of boundaries, and mark the least."""
    style.expect(boundaries, Boundaries, "what evaluation.boundaries(costs) returns")
    ax = style.axes(
        ax,
        "The cost of classifying banks",
        "Boundary on the chance of failing after year 1, %",
        "Boundary on the chance of failing in year 1, %",
    )
    surface = boundaries.surface
    # Most of the shades go to the cheap end, where the choice is made.
    image = ax.pcolormesh(
        100 * surface.columns, 100 * surface.index, surface, cmap=style.SHADES, norm=PowerNorm(0.4)
    )
    style.colour_bar(ax, image, "Total cost, in the unit of the cost matrix")
    best = (
        f"least: {boundaries.total_cost:,.1f}, at {boundaries.first:.0%} and {boundaries.later:.0%}"
    )
    place = 100 * boundaries.later, 100 * boundaries.first
    ax.plot(*place, "*", color="white", markeredgecolor="black", markersize=14, label=best)
    style.legend(ax)
    return ax
