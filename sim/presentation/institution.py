"""One bank, or one company, over all its futures: in words, tables and pictures."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.causes import Cause
from depositsim.core.units import counted, percent
from depositsim.plots import institutions
from depositsim.presentation import displays, narrative, peers, price_notes, typical_failure
from depositsim.presentation.displays import Display
from depositsim.presentation.pages import picture, render
from depositsim.results.estimates import Estimate
from depositsim.results.futures import Futures
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.real_path import RealPath
from depositsim.results.result import starting_figures_of

_SMALL = (4.6, 3.3)
_BANKS_LISTED = 20
_STARTS_FROM = {"nonaccrual_loans": "bad loans", "net_income": "net income"}


def page(futures: Futures, real: RealPath | None = None) -> str:
    """Return the whole page."""
    result = futures.result
    return render("institution.html", result.facts, result.seed, **content(futures, real))


def content(futures: Futures, real: RealPath | None = None) -> dict[str, Any]:
    """Return what the page holds."""
    table, start = peers.comparison(futures), _start(futures)
    moving = [] if start["is_drawn"] and real is None else _moving(futures.fan)
    drawn = [partial(institutions.fan, futures, name, real, legend=False) for name in moving]
    if len(futures.listed[0]):
        drawn.insert(0, partial(institutions.chances, futures, real))
    has_peers = table.attrs["peers"] > 0
    why = " ".join(_why(futures, table if has_peers else None, start))
    made_by = narrative.made_by(futures.result)
    return {
        "title": futures.name,
        "about": " ".join(filter(None, [*_about(futures, start), made_by])),
        "verdict": [*verdict(futures), *filter(None, [why]), *_really(futures, real)],
        "banks": _its_banks(futures) if len(futures.ids) > 1 else None,
        "fans": [picture(draw, "", _SMALL) for draw in drawn],
        "about_fans": " ".join(_about_fans(futures, moving, real)),
        "peers": peers.display(table, futures.is_company) if has_peers else None,
        "price": list(_price(futures)),
        "about_price": price_notes.about_prices(futures.result),
        "typical": typical_failure.content(futures, start),
    }


def verdict(futures: Futures) -> list[str]:
    """Say how likely it is to fail, by what, and at what cost."""
    result, (failures, paths), chance = futures.result, futures.listed, futures.failure_probability
    show, money = metric("failure_probability").show, result.facts.money.show
    horizon, several = counted(result.facts.years, "year"), len(futures.ids) > 1
    cost = _with_interval(futures.expected_cost, money, "95% interval: ")
    if chance.value == 0:
        never = (
            f"{'Its banks fail' if several else 'It fails'} on none of the "
            f"{counted(result.paths, 'path')}, so the chance "
            f"of that within {horizon} is probably under {show(chance.high)}."
        )
        unseen = f"As it may have been lucky, its expected cost to the fund is put at {cost}."
        return [never, *[unseen] * (futures.expected_cost.value > 0)]
    likely = (
        f"{'At least one of its banks' if several else 'It'} fails within {horizon} with a chance "
        f"of {_with_interval(chance, show, '95% interval: ')}."
    )
    expected = f"Its expected cost to the fund, over all paths, is {cost}."
    if failures.empty:
        return [likely, expected]
    causes = futures.chances.iloc[-1].sort_values(ascending=False)
    notable = (causes / causes.sum()).loc[lambda share: share >= 0.005]
    if len(notable) > 1 or notable.index[0] not in (Cause.CHANCE.label, Cause.LOSSES.label):
        shares = ", ".join(f"{cause} {percent(x, 0)}" for cause, x in notable.items())
        likely += f" The causes are: {shares}."
    low, middle, high = map(money, futures.cost_if_failing([0.05, 0.5, 0.95]))
    cost = f"A failure costs the fund {middle} at the median"
    if len(failures) < 20:
        cost += f", going by only {counted(len(failures), 'failure')}"
    elif low != high:
        cost += f", and from {low} to {high} nine times in ten"
    if paths < result.paths:
        cost += f". That and the causes are from the first {counted(paths, 'path')}"
    return [likely, f"{cost}. {expected}"]


def _with_interval(estimate: Estimate, show: Callable[[float], str], named: str = "") -> str:
    value, low, high = map(show, estimate)
    return value if pd.isna(estimate.low) else f"{value} ({named}{low} to {high})"


def _start(futures: Futures) -> "pd.Series[Any]":
    """Return its starting figures, or those of its largest bank."""
    largest = futures.estimates.nlargest(1, "assets").index
    return starting_figures_of(futures.result).loc[largest].iloc[0]


def _moving(fan: pd.DataFrame) -> list[str]:
    """Return the figures that are worth a picture: those that move, each in its own way."""
    moving = [name for name in institutions.TITLES if np.nanmax(fan[name]) > np.nanmin(fan[name])]
    as_on_books = np.allclose(fan["market_capital_ratio"], fan["capital_ratio"], equal_nan=True)
    return [name for name in moving if not (as_on_books and name == "market_capital_ratio")]


def _about_fans(futures: Futures, shown: list[str], real: RealPath | None) -> Iterator[str]:
    if not shown:
        yield "Its books play no part in its fate here, so there are no fans of them."
        return
    yield "The blue line is the median, and the bands hold 50%, 90% and 98% of paths."
    if real is not None:
        yield "The black dots are what really happened."
    paths = counted(futures.fan_paths, "path")
    if futures.fan_paths < futures.result.paths:
        paths = f"the first {futures.fan_paths:,} of the {futures.result.paths:,} paths"
    yield f"The bands are drawn from {paths},"
    if len(futures.ids) > 1:
        yield (
            "and add up its banks, without the parent. They count each path until banks with half "
            "of its starting assets have failed or been bought."
        )
    else:
        yield "and count each up to the year in which it fails or is bought."
    lacking = set(" ".join(futures.estimates["estimated"]).split())
    if guessed := [words for name, words in _STARTS_FROM.items() if name in lacking]:
        yield f"Its table lacks its {' and '.join(guessed)}, so the start there is an estimate."
    if "market_capital_ratio" in shown:
        yield (
            "Capital at market value is after the losses that its books do not show: on bonds "
            "and loans when rates rise, and on loans that it has not written down."
        )


def _about(futures: Futures, start: "pd.Series[Any]") -> Iterator[str]:
    facts, banks = futures.result.facts, futures.estimates
    show, first, synthetic = facts.money.show, banks.iloc[0], ", synthetic" * facts.synthetic
    if futures.is_company:
        owned = f"{first['name']} (id {first['id']})" if len(banks) == 1 else f"{len(banks)} banks"
        yield f"Holding company (id {futures.id}{synthetic}) of {owned}."
    elif pd.isna(owner := first["holding_company"]):
        yield f"Bank (id {futures.id}{synthetic})."
    else:
        name = futures.result.company(owner).name
        yield f"Bank (id {futures.id}{synthetic}), owned by {name} (company id {owner})."
    about = "an estimated " * bool(banks["estimated"].str.contains("insured_deposits").any())
    yield (
        f"{'Its banks start' if len(banks) > 1 else 'The bank starts'} with "
        f"{show(banks['assets'].sum())} of assets and "
        f"{about}{show(banks['insured_deposits'].sum())} of insured deposits."
    )
    if futures.is_company:
        yield start["parents_figures"]
    if facts.report_year is not None:
        yield f"The run's first year is {facts.report_year + 1}."


def _its_banks(futures: Futures) -> Display:
    money, banks = futures.result.facts.money.show, futures.estimates
    rows = []
    for id, name, assets in banks.nlargest(_BANKS_LISTED, "assets")[
        ["id", "name", "assets"]
    ].to_numpy():
        bank = Futures(futures.result, id, name, (id,), False, None)
        chance = _with_interval(bank.failure_probability, metric("failure_probability").show)
        rows.append((id, name, money(assets), chance, _with_interval(bank.expected_cost, money)))
    which = "Its banks" if len(banks) <= _BANKS_LISTED else f"Its {_BANKS_LISTED} largest banks"
    headings = ["Id", "Bank", "Assets", "Chance of failing", "Expected cost"]
    return Display(f"{which}, with 95% intervals", headings, rows, left=2)


def _why(futures: Futures, table: pd.DataFrame | None, start: "pd.Series[Any]") -> Iterator[str]:
    """Say what makes it fail, what sets it apart, and what its losses at market value come to."""
    facts = futures.result.facts
    for felled in facts.scripted_failures:
        if felled.id in futures.ids:
            whom = f"its bank {felled.id}" if len(futures.ids) > 1 else "it"
            time = typical_failure.when(felled.year, facts)
            yield f"The scenario's script has {whom} fail in {time}."
    if start["driver"]:
        yield "Take its largest bank. " * (len(futures.ids) > 1) + start["driver"]
    if start["is_drawn"]:
        return
    if table is not None and (clauses := peers.remarks(table)):
        yield f"What sets it apart at the start: {'; '.join(clauses)}."
    elif table is not None:
        known = "reported" if table["estimated"].any() else "starting"
        yield f"None of its {known} figures puts it among the riskiest of its size."
    book, market = (futures.fan[name][0.5] for name in ("capital_ratio", "market_capital_ratio"))
    year = (book - market).idxmax()
    if book[year] - market[year] > 0.02:
        time = (
            "At the start"
            if year == 0
            else f"In {typical_failure.when(year, facts)}, at the median,"
        )
        yield (
            f"{time} its books show capital of {percent(book[year], 1)} of assets, but at market "
            f"value it has {percent(market[year], 1)}."
        )


def _really(futures: Futures, real: RealPath | None) -> Iterator[str]:
    if real is None:
        return
    last = int(real.figures.index.max())
    capital = f"capital of {percent(real.figures['capital_ratio'][last], 1)}"
    seen = f"{capital} at the end of {real.start + last}"
    if (failure := real.failure) is not None:
        end = f"In fact it failed in {failure['date']:%B %Y}"
        if pd.notna(failure["cost"]):
            cost = futures.result.facts.money.show(failure["cost"])
            end += f", at a cost of {cost} with any protection of the uninsured"
        yield f"{end}. It had shown {seen}."
    elif real.left_in is not None:
        yield f"In fact it showed {seen}, and was gone a year later: failed, bought or wound up."
    else:
        yield f"In fact it was still open, with {seen}."


def _price(futures: Futures) -> Iterator[Display]:
    if "priced_cost" not in futures.result.banks:
        return
    table = futures.result.prices
    own = table[table["id"].isin(futures.ids)]
    if not tail_is_seen(futures.result.by_path, futures.result.facts.tail):
        own = own.drop(columns="tail_bp")
    yield displays.price_table("Its price, in basis points a year", own, futures.result.facts.money)
