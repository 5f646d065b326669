"""Pictures of sweeps and of the papers' tables."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator

from depositsim.core.errors import InputError, suggest
from depositsim.core.units import FRACTION, Unit
from depositsim.plots import style
from depositsim.results import metrics
from depositsim.studies.sweep import swept_keys

_A_SWEEP = "the table that sweep returns"
_MOST_LABELLED_CELLS = 100
_COSTS = ("loss_with_unresolved", "expected_loss")


def sweep(
    table: pd.DataFrame, metric: str = "insolvency_probability", *, ax: Axes | None = None
) -> Axes:
    """Draw a metric over a sweep: a curve with its interval for one key, a heat map for two."""
    rows, keys = _rows_for(table, metric)
    about, money = metrics.described(metric), metrics.money_of(table)
    label, size = axis_of(metric, rows["value"], money)
    if len(keys) == 2:
        ax = style.axes(ax, _title(about.description, table), keys[1], keys[0])
        down, across = (list(dict.fromkeys(rows[key])) for key in keys)
        grid = np.full((len(down), len(across)), np.nan)
        for i, j, value in rows[[*keys, "value"]].itertuples(index=False):
            grid[down.index(i), across.index(j)] = value
        # Shades start from zero, so that a slight difference looks slight.
        least, most = np.nanmin(grid, initial=0), np.nanmax(grid, initial=0)
        shades = Normalize(least / size, most / size if most > least else 1)
        image = ax.imshow(grid / size, style.SHADES, shades, origin="lower", aspect="auto")
        style.colour_bar(ax, image, label)
        for axis, key, values in ((ax.yaxis, keys[0], down), (ax.xaxis, keys[1], across)):
            axis.set_ticks(
                range(len(values)), [*map(_formatter(table, key), values)], parse_math=False
            )
        if grid.size <= _MOST_LABELLED_CELLS:
            for (i, j), value in np.ndenumerate(grid):
                ink = "white" if value <= 0.45 * least + 0.55 * most else "black"
                text = about.show(value, money)
                ax.text(j, i, text, ha="center", va="center", size=8, color=ink, parse_math=False)
        return ax
    (key,) = keys
    ax = style.axes(ax, _title(about.description, table), key, label)
    numeric = rows[key].dtype.kind in "if"
    rows = rows.sort_values(key) if numeric else rows
    x = rows[key].to_numpy() if numeric else np.arange(len(rows))
    value, low, high = (rows[column].to_numpy() / size for column in ("value", "low", "high"))
    ax.plot(x, value, "o-" if numeric else "o", color=style.BLUE, markersize=4)
    ax.vlines(x, low, high, color=style.BLUE, alpha=0.35, lw=4, label="95% interval")
    write = _formatter(table, key)
    crowded = numeric and len(x) > 1 and np.diff(x).min() < np.ptp(x) / 10
    ticks = x if not crowded else MaxNLocator(7).tick_values(x[0], x[-1])[1:-1]
    ax.set_xticks(ticks, [*map(write, ticks if numeric else rows[key])], parse_math=False)
    style.legend(ax)
    return ax


def trade_off(
    table: pd.DataFrame,
    x: str = "expected_premiums",
    y: str = "insolvency_probability",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw one metric against another as a sweep's last key varies, a curve for each first key."""
    (across, keys), (up, _) = _rows_for(table, x), _rows_for(table, y)
    points = across.merge(up, on=keys, suffixes=("_x", "_y"))
    x_label, x_size = axis_of(x, across["value"], metrics.money_of(table))
    y_label, y_size = axis_of(y, up["value"], metrics.money_of(table))
    ax = style.axes(ax, _title(f"As {keys[-1]} varies", table), x_label, y_label)
    curves = points.groupby(keys[0], sort=False) if len(keys) == 2 else [(None, points)]
    looks = zip(itertools.cycle(style.COLOURS), itertools.cycle(style.LINES))
    for (name, curve), (colour, line) in zip(curves, looks, strict=False):
        if curve[keys[-1]].dtype.kind in "if":
            curve = curve.sort_values(keys[-1])
        xs, ys = curve["value_x"] / x_size, curve["value_y"] / y_size
        label = None if len(keys) == 1 else _formatter(table, keys[0])(name)
        ax.plot(xs, ys, "o", linestyle=line, color=colour, markersize=4, label=label)
        ax.vlines(xs, curve["low_y"] / y_size, curve["high_y"] / y_size, color=colour, alpha=0.35)
        for value, *place in zip(curve[keys[-1]], xs, ys, strict=True):
            text = _formatter(table, keys[-1])(value)
            ax.annotate(
                text,
                (place[0], place[1]),
                (4, 4),
                textcoords="offset points",
                size=8,
                color=colour,
                parse_math=False,
            )
    ax.margins(0.08)
    style.legend(ax, keys[0])
    return ax


def comparison(
    table: pd.DataFrame, metric: str = "insolvency_probability", *, ax: Axes | None = None
) -> Axes:
    """Draw a metric under A and under B, with the interval of the change on B's bar."""
    _check_table(table, {"a", "b", "low", "high"}, "the table that compare returns")
    if "metric" in table:
        raise InputError("This plot takes a comparison that is not split. Draw steps by waterfall.")
    if metric not in table.index:
        raise InputError(f"The comparison has no {metric!r}. {suggest(metric, table.index)}")
    a, b, low, high = (float(table[name][metric]) for name in ("a", "b", "low", "high"))
    label, size = axis_of(metric, pd.Series([a, b]), metrics.money_of(table))
    ax = style.axes(ax, _title(metrics.described(metric).description, table), label, "")
    ax.barh(["B", "A"], [b / size, a / size], 0.5, color=[style.ORANGE, style.BLUE])
    ends = (a + low) / size, (a + high) / size
    ax.hlines(0, *ends, color="black", linewidth=2, label="A plus the change's 95% interval")
    style.legend(ax)
    return ax


def waterfall(table: pd.DataFrame, metric: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a comparison's steps from A to B, each with its interval. By default, of the cost."""
    _check_table(table, {"step", "metric", "a", "b"}, "the table that compare returns with steps")
    names = list(dict.fromkeys(table["metric"]))
    metric = metric or next(name for name in (*_COSTS, names[0]) if name in names)
    if metric not in names:
        raise InputError(f"The comparison has no {metric!r}. {suggest(metric, names)}")
    steps, about, money = (
        table[table["metric"] == metric],
        metrics.described(metric),
        metrics.money_of(table),
    )
    label, size = axis_of(metric, pd.concat([steps["a"], steps["b"]]), money)
    ax = style.axes(ax, _title("From A to B, step by step", table), label, "")
    a, b, low, high = (steps[name].to_numpy() / size for name in ("a", "b", "low", "high"))
    rows = np.arange(1, len(steps) + 1)
    ax.plot([a[0], b[-1]], [0, len(rows) + 1], "D", color=style.GREY)
    for name, chosen, colour in (
        ("raises it", b > a, style.ORANGE),
        ("lowers it", b < a, style.BLUE),
    ):
        if chosen.any():
            ax.barh(rows[chosen], (b - a)[chosen], 0.6, a[chosen], color=colour, label=name)
    ax.vlines([a[0], *b], np.append(0, rows) + 0.3, np.append(0, rows) + 0.7, style.GREY, lw=0.8)
    ax.hlines(rows, a + low, a + high, color="black", linewidth=1, label="95% interval")
    values = about.show_all([a[0] * size, b[-1] * size], money)
    shown = zip(steps["difference"], about.show_all(steps["difference"], money), strict=True)
    changes = [f"{'+' * (change > 0)}{text}" for change, text in shown]
    ends = [a[0], *np.fmax(np.fmax(a, b), a + high), b[-1]]
    for row, (end, text) in enumerate(zip(ends, [values[0], *changes, values[1]], strict=True)):
        ax.annotate(
            text,
            (end, row),
            (7, 0),
            textcoords="offset points",
            va="center",
            size=8,
            parse_math=False,
        )
    names = ["A", *(style.short(name, 40) for name in steps["step"]), "B"]
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.use_sticky_edges = False
    ax.margins(x=0.14)
    ax.invert_yaxis()
    style.legend(ax)
    return ax


def replication(cells: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each cell that ``replicate`` judges: the simulated figure against the published one."""
    _check_table(cells, {"published", "simulated", "agrees"}, "the table that replicate returns")
    cells = cells[cells["agrees"].notna() & (cells["table"] != "effect")]
    agrees, fitted = cells["agrees"].astype(bool), cells["calibrated"]
    units = ", ".join(dict.fromkeys(cells["unit"]))
    title = (
        f"{', '.join(dict.fromkeys(cells['paper']))}: {agrees.sum()} of {len(cells)} cells agree"
    )
    if cells["paper"].nunique() > 2:
        title = f"{agrees.sum()} of {len(cells)} published cells agree"
    title += f", {fitted.sum()} by calibration" * bool(fitted.any())
    ax = style.axes(ax, title, f"Published ({units})", f"Simulated ({units})")
    kinds = (
        ("agrees", agrees & ~fitted, "o", style.BLUE),
        ("calibrated", agrees & fitted, "s", style.ORANGE),
        ("misses", ~agrees, "X", style.RED),
    )
    for label, chosen, marker, colour in kinds:
        if chosen.any():
            x, y = cells.loc[chosen, ["published", "simulated"]].to_numpy().T
            ax.plot(
                x, y, marker, color=colour, ms=4 if marker == "o" else 7, alpha=0.7, label=label
            )
    figures = cells[["published", "simulated"]].to_numpy()
    ends = [figures.min(), figures.max()]
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8, zorder=0, label="equal")
    if cells["unit"].nunique() > 1:
        ax.set_xscale("symlog", linthresh=1)
        ax.set_yscale("symlog", linthresh=1)
        style.plain_log(ax.xaxis)
        style.plain_log(ax.yaxis)
    style.legend(ax)
    return ax


def _check_table(table: pd.DataFrame, columns: set[str], source: str) -> None:
    style.expect(table, pd.DataFrame, source)
    if table.empty or not columns <= set(table.columns):
        raise InputError(f"This plot takes {source}, with its rows and columns.")


def _rows_for(table: pd.DataFrame, metric: str) -> tuple[pd.DataFrame, list[str]]:
    """Return a sweep's rows for one metric, and the keys that vary in them."""
    _check_table(table, {"metric", "value", "low", "high"}, _A_SWEEP)
    rows = table[table["metric"] == metric]
    if rows.empty:
        raise InputError(f"The sweep has no {metric!r}. {suggest(metric, set(table['metric']))}")
    named = swept_keys(table)
    keys = [key for key in named if rows[key].nunique(dropna=False) > 1] or named[:1]
    if len(keys) > 2:
        raise InputError(
            f"{len(keys)} keys vary, and a plot shows two. Keep the rows for one value of the "
            f"others, as in table[table[{keys[0]!r}] == ...]."
        )
    return rows, keys


def _title(text: str, table: pd.DataFrame) -> str:
    return style.labelled(text, table.attrs.get("synthetic", False))


def axis_of(metric: str, values: "pd.Series[float]", money: Unit) -> tuple[str, float]:
    """Return the label of a metric's axis, and the size of its unit."""
    about = metrics.described(metric)
    if about.unit in ("years", "count", "number"):
        return about.description, 1
    if about.unit == "dollars":
        unit, size = style.money_unit(values, money)
    else:
        unit, size = FRACTION.scale(1 if about.unit == "probability" else values.abs().max())
    return f"{about.description}, {unit}", size


def _formatter(table: pd.DataFrame, key: str) -> Callable[[Any], str]:
    """Return what writes a key's values, in the unit that the sweep noted."""
    unit = {unit.label: unit for unit in (FRACTION, metrics.money_of(table))}.get(
        table.attrs.get("units", {}).get(key)
    )

    def write(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.6g}" if unit is None else unit.show(value, 4)
        return style.short(str(getattr(value, "kind", getattr(value, "__name__", value))), 20)

    return write
