"""Charts that answer to the mouse. Streamlit serves their scripts itself."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.plots import banking_system, layers, style
from depositsim.results.outcomes import weights_of
from depositsim.results.result import Result
from depositsim.scenarios.description.facts import Facts

Chart = Any
"""Altair's charts, layered or not."""

PICKED = "picked"
_HEIGHT = 400
_LEGEND = alt.Legend(orient="bottom", title=None, columns=3, labelLimit=200)
_QUANTILES = {"0.5%": 0.005, "5%": 0.05, "25%": 0.25, "median": 0.5, "75%": 0.75}
_QUANTILES |= {"95%": 0.95, "99.5%": 0.995}


def system(history: History, year: float, chances: "pd.Series[float] | None") -> Chart:
    """Return every bank in a year, coloured by capital or by its chances. A click picks one."""
    banks, owners = banking_system.tiles(history, year, chances=chances)
    colours, present = (
        banking_system.palette(history.facts, chances is not None),
        {*banks["health"]},
    )
    # The bands stay in the legend when they are empty, since the first says what they measure.
    bands = [] if present <= {"open", *banking_system.UNRANKED} else list(colours)[:4]
    colours = {name: colour for name, colour in colours.items() if name in {*present, *bands}}
    tips = [alt.Tooltip("name", title="Bank"), alt.Tooltip("size", title="Assets")]
    tips += [alt.Tooltip("owner", title="Owner")] * (not history.companies.empty)
    if chances is None:
        tips.append(alt.Tooltip("capital", title="Capital", format=".1%"))
    elif chances.notna().any():
        banks["chance"] = banks["id"].map(chances)
        tips.append(alt.Tooltip("chance", title="Yearly chance of failing", format=".2%"))
    banks["size"] = banks["assets"].map(history.facts.money.show)
    place: dict[str, Any] = {
        "x": alt.X("left", axis=None, scale=alt.Scale(domain=[0, banking_system.WIDTH])),
        "y": alt.Y("bottom", axis=None, scale=alt.Scale(domain=[banking_system.HEIGHT, 0])),
        "x2": "right",
        "y2": "top",
    }
    hover = alt.selection_point(name="hover", fields=["id"], on="pointerover", empty=False)
    frames = alt.Chart(owners.reset_index(drop=True)).mark_rect(
        filled=False, stroke=style.GREY, aria=False
    )
    tiles = (
        alt.Chart(banks)
        .mark_rect(cornerRadius=2, cursor="pointer", stroke="black")
        .encode(
            **place,
            color=_colour("health", colours).legend(
                orient="bottom", title=None, symbolStrokeWidth=0, columns=4, labelLimit=260
            ),
            strokeWidth=alt.when(hover).then(alt.value(2)).otherwise(alt.value(0)),
            description="name",
            tooltip=tips,
        )
        .add_params(hover, alt.selection_point(name=PICKED, fields=["id"]))
    )
    title = f"The banks in year {year:g}, sized by assets" + ". A frame marks one owner" * (
        not owners.empty
    )
    return _titled(frames.encode(**place) + tiles, title, history.facts).properties(height=440)


def fan(result: Result, domain: tuple[float, float] | None = None) -> Chart:
    """Return the spread of the reserve ratio in each year."""
    table = fan_table(result)
    scale = alt.Scale(domain=domain) if domain else alt.Scale()
    base = alt.Chart(table).encode(x=_years())
    y: dict[str, Any] = {
        "title": "Fund, over insured deposits",
        "axis": alt.Axis(format=".1%"),
        "scale": scale,
    }
    names = list(_QUANTILES)
    bands = [
        base.mark_area(opacity=0.2, color=style.BLUE).encode(y=alt.Y(f"q{n}", **y), y2=f"q{6 - n}")
        for n in range(3)
    ]
    tips = [alt.Tooltip(f"q{n}", title=names[n], format=".2%") for n in reversed(range(7))]
    median = base.mark_line(color=style.BLUE).encode(y="q3")
    chart = alt.layer(*bands, median, _level(0, "empty"), _cursor(base, tips))
    spread = "" if table["q0"].equals(table["q6"]) else ": 50, 90 and 99% of paths"
    return _titled(chart, f"The reserve ratio{spread}", result.facts)


def fan_table(result: Result) -> pd.DataFrame:
    """Return the quantiles that the fan draws, by year."""
    table = layers.quantiles(result, "reserve_ratio", list(_QUANTILES.values()))
    return table.set_axis([f"q{n}" for n in range(len(_QUANTILES))], axis="columns").reset_index()


def losses(result: Result) -> Chart:
    """Return the chance that the fund's loss is over each amount."""
    loss, weights = result.by_path["failure_losses"].to_numpy(), weights_of(result.by_path)
    unit, size = style.money_unit(loss, result.facts.money)
    amounts = np.linspace(min(loss.min(), 0), loss.max(), 100, endpoint=False)
    chances = [np.average(loss > x, weights=weights) for x in amounts]
    table = pd.DataFrame({"loss": amounts / size, "chance": chances}).query("chance > 0")
    base = alt.Chart(table).encode(x=alt.X("loss:Q", title=f"Loss over the whole horizon, {unit}"))
    y = alt.Y("chance:Q", title="Chance of a greater loss").scale(type="log").axis(format="~%")
    tips = [
        alt.Tooltip("loss:Q", title=f"Loss, {unit}", format=",.3r"),
        alt.Tooltip("chance:Q", title="Chance of more", format=".2%"),
    ]
    chart = base.mark_line(color=style.RED).encode(y=y) + _cursor(base, tips, "loss")
    return _titled(chart, "What failures cost the fund", result.facts)


def flows(history: History, until: int) -> Chart:
    """Return what went into and out of the fund up to a year, with its balance."""
    books = history.by_year().loc[:until]
    parts = [each._replace(values=each.values.loc[:until]) for each in layers.fund_flows(history)]
    return _stack("The fund", parts, ("balance", books["balance"]), history.facts)


def funding(bank: BankHistory) -> Chart:
    """Return how a bank's assets are funded."""
    line = "assets", bank.while_open["assets"]
    return _stack("Its funding", layers.funding(bank), line, bank.facts)


def parent(company: CompanyHistory) -> Chart:
    """Return a parent's assets against its debt."""
    line = "debt", company.while_open["debt"]
    return _stack("The parent", layers.parents_assets(company), line, company.facts)


def capital(bank: BankHistory) -> Chart:
    """Return a bank's capital ratio on its books, at market and as examined, with its events."""
    frame, categories = bank.while_open, bank.facts.capital_lines
    lines = {"true ratio": frame["capital_ratio"], "at market": frame["market_capital_ratio"]}
    lines |= {"as examined": frame["observed_capital_ratio"], "bad loans": frame["bad_loan_ratio"]}
    if np.allclose(lines["at market"], lines["true ratio"]):
        del lines["at market"]
    if not lines["bad loans"].any():
        del lines["bad loans"]
    table = pd.DataFrame(lines).clip(lower=-1).rename_axis("year").reset_index()
    tips = [alt.Tooltip(name, format=".2%") for name in lines]
    events = bank.events[bank.events["event"] != "examined"].groupby("year")["event"]
    told = {year: ", ".join(each.unique()) for year, each in events}
    table["events"] = [told.get(year, "") for year in table["year"]]
    tips.append(alt.Tooltip("events"))
    base = alt.Chart(table).encode(x=_years())
    colours = {"true ratio": style.BLUE, "as examined": style.GREY, "bad loans": style.ORANGE}
    colours["at market"] = style.SKY
    drawn = (
        base.transform_fold(list(lines))
        .mark_line(point=True)
        .encode(
            y=alt.Y("value:Q", title="Over assets").axis(format="%"),
            color=_colour("key", {name: colours[name] for name in lines}),
        )
    )
    named = {"well capitalised": categories.well, "critical": categories.critical}
    levels = (
        _level(ratio, name) for name, ratio in named.items() if categories.apply and ratio > -1
    )
    return _titled(alt.layer(*levels, drawn, _cursor(base, tips)), "Its capital", bank.facts)


def who_lost(history: History, id: str) -> Chart:
    """Return who bore the loss of a bank's failure."""
    lost = layers.losers(history.failures[history.failures["id"] == id])
    return bars("Who lost, beyond the shareholders", lost, "the fund", history.facts)


def bars(title: str, sums: Mapping[Any, float], marked: str, facts: Facts) -> Chart:
    """Return a bar for each of some sums of money, with one picked out."""
    unit, size = style.money_unit(list(sums.values()), facts.money)
    table = pd.DataFrame({"who": list(sums), "amount": np.array(list(sums.values())) / size})
    chart = (
        alt.Chart(table)
        .mark_bar()
        .encode(
            x=alt.X("amount", title=unit),
            y=alt.Y("who", sort=None, title=None).axis(labelLimit=200),
            color=alt.when(who=marked).then(alt.value(style.RED)).otherwise(alt.value(style.SKY)),
            tooltip=[
                alt.Tooltip("who", title=" "),
                alt.Tooltip("amount", title=unit, format=",.3r"),
            ],
        )
    )
    return _titled(chart, title, facts).properties(height=260)


def _stack(
    title: str,
    parts: Sequence[layers.Layer],
    line: tuple[str, "pd.Series[float]"],
    facts: Facts,
) -> Chart:
    """Return bars of money by year, with one line over them."""
    shown = {label: (values, colour) for label, values, colour in parts if values.any()}
    table = pd.DataFrame({name: values for name, (values, _) in shown.items()} | dict([line]))
    unit, size = style.money_unit(table.to_numpy(), facts.money)
    table = (table / size).rename_axis("year").reset_index()
    periods = facts.years * (1 if (table["year"] % 1 == 0).all() else facts.steps_per_year)
    base = alt.Chart(table).encode(x=_years().scale(domain=[-0.5, facts.years + 0.5], nice=False))
    colour = _colour("key", {name: c for name, (_, c) in shown.items()} | {line[0]: "black"})
    y = alt.Y("value:Q", title=unit)
    stacked = base.transform_fold(list(shown)).mark_bar(size=min(240 / periods, 24))
    over = base.transform_fold([line[0]]).mark_line(point=True)
    tips = [alt.Tooltip(name, title=f"{name}, {unit}", format=",.3r") for name in table.columns[1:]]
    drawn = [each.encode(y=y, color=colour) for each in (stacked, over)][not shown :]
    return _titled(alt.layer(*drawn, _cursor(base, tips)), title, facts)


def _cursor(base: Chart, tips: list[alt.Tooltip], field: str = "year") -> Chart:
    """Return a line that follows the mouse, and shows the figures where it stands."""
    near = alt.selection_point(nearest=True, on="pointerover", fields=[field], empty=False)
    year = [alt.Tooltip("year", title="Year")] * (field == "year")
    opacity = alt.when(near).then(alt.value(0.5)).otherwise(alt.value(0))
    rule = base.mark_rule(color=style.GREY).encode(opacity=opacity, tooltip=[*year, *tips])
    return rule.add_params(near)


def _level(value: float, label: str) -> Chart:
    at = alt.Chart(pd.DataFrame({"level": [value], "label": [label]})).encode(y="level")
    name = at.mark_text(align="left", dx=3, dy=-6, color=style.GREY, fontSize=10)
    return at.mark_rule(strokeDash=[2, 3], color=style.GREY) + name.encode(
        x=alt.value(0), text="label"
    )


def _years() -> alt.X:
    return alt.X("year:Q", title="Year").axis(tickMinStep=1, format="d")


def _colour(field: str, colours: Mapping[str, str]) -> alt.Color:
    scale = alt.Scale(domain=list(colours), range=list(colours.values()))
    return alt.Color(f"{field}:N", scale=scale, legend=_LEGEND)


def _titled(chart: Chart, title: str, facts: Facts) -> Chart:
    text = style.labelled(title, facts.synthetic)
    return chart.properties(title=alt.Title(text, fontSize=14), height=_HEIGHT)
