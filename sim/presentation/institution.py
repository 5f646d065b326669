"""One bank, or one company, over all its futures: in words, tables and pictures."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from depositsim.agents.bank.causes import Cause
from depositsim.core.units import counted, percent
from depositsim.history.history import BankHistory
from depositsim.plots import institutions
from depositsim.presentation import bank_tables, displays, peers, story
from depositsim.presentation.displays import Display
from depositsim.presentation.pages import picture, render
from depositsim.results.futures import Futures
from depositsim.results.metrics import metric
from depositsim.results.real_path import RealPath
from depositsim.results.result import replay_of

_LISTED = 12
_YEARS_SHOWN = 6
_SMALL = (4.6, 3.3)
_ROUTINE = ("examined", "buys")


def page(futures: Futures, real: RealPath | None = None) -> str:
    """Return the whole page."""
    result = futures.result
    return render("institution.html", result.facts, result.seed, **content(futures, real))


def content(futures: Futures, real: RealPath | None = None) -> dict[str, Any]:
    """Return what the page holds."""
    fan, table = futures.fan, peers.comparison(futures)
    moving = [name for name in institutions.TITLES if _varies(fan[name])]
    drawn = [partial(institutions.fan, futures, name, real, legend=False) for name in moving]
    if futures.failing_paths:
        drawn.insert(0, partial(institutions.chances, futures, real))
    has_peers = table.attrs["peers"] > 0
    why = [_why(futures, table)] if has_peers else []
    return {
        "title": futures.name,
        "about": _about(futures),
        "verdict": [*verdict(futures), *why, *_really(futures, real)],
        "fans": [picture(draw, "", _SMALL) for draw in drawn],
        "about_fans": " ".join(_about_fans(futures, real)),
        "peers": peers.display(table, futures.is_company) if has_peers else None,
        "price": list(_price(futures)),
        "typical": _typical(futures),
    }


def verdict(futures: Futures) -> list[str]:
    """Say how likely it is to fail, by what, and at what cost."""
    result, failures, chance = futures.result, futures.failures, futures.failure_probability
    show, money = metric("failure_probability").show, result.facts.money.show
    horizon = counted(result.facts.years, "year")
    it = "One of its banks" if len(futures.ids) > 1 else "It"
    if failures.empty:
        return [
            f"{it} fails on none of the {counted(result.paths, 'path')}, so the chance "
            f"of that within {horizon} is probably under {show(chance.high)}."
        ]
    causes = futures.chances.iloc[-1].sort_values(ascending=False)
    notable = (causes / causes.sum()).loc[lambda share: share >= 0.005]
    shares = ", ".join(f"{cause} {percent(x, 0)}" for cause, x in notable.items())
    low, middle, high = failures["cost"].quantile([0.05, 0.5, 0.95])
    cost = f"A failure costs the fund {money(middle)} at the median"
    if len(failures) >= 20:
        cost += f", and from {money(low)} to {money(high)} nine times in ten"
    return [
        f"{it} fails within {horizon} with a chance of {show(chance.value)} (95% interval: "
        f"{show(chance.low)} to {show(chance.high)}). The causes are: {shares}.",
        f"{cost}. Over all paths that comes to {money(futures.expected_cost.value)}.",
    ]


def _varies(quantiles: Any) -> bool:
    return bool(quantiles.max().max() - quantiles.min().min() > 1e-12)


def _about_fans(futures: Futures, real: RealPath | None) -> Iterator[str]:
    yield "The blue line is the median, and the bands hold 50%, 90% and 98% of paths."
    if real is not None:
        yield "The black dots are what really happened."
    paths = counted(futures.fan_paths, "path")
    if futures.fan_paths < futures.result.paths:
        paths += f" of the {futures.result.paths:,}"
    yield (
        f"The bands are drawn from {paths}, and count each up to the year in which it fails or is "
        "bought. Capital at market value is after the losses that its books do not show: on bonds "
        "and loans when rates rise, and on loans that it has not written down."
    )


def _about(futures: Futures) -> str:
    scenario, banks = futures.result.scenario, futures.banks
    show, first = scenario.money.show, banks[0]
    kind = f"Holding company of {counted(len(banks), 'bank')}" if futures.is_company else "Bank"
    what = f"{kind} (id {futures.id}{', synthetic' if scenario.bank_table.synthetic else ''})"
    if first.holding_company_name and not futures.is_company:
        what += f", owned by {first.holding_company_name.removesuffix('.')}"
    about = "an estimated " * any("insured_deposits" in bank.estimated for bank in banks)
    return (
        f"{what}. "
        f"It starts with {show(sum(bank.assets for bank in banks))} of assets and "
        f"{about}{show(sum(bank.claims[0] for bank in banks))} of insured deposits."
    )


def _why(futures: Futures, table: pd.DataFrame) -> str:
    """Say what sets it apart at the start, and what its losses at market value come to."""
    clauses, fan = peers.remarks(table), futures.fan
    lines = [
        f"What sets it apart at the start: {'; '.join(clauses)}."
        if clauses
        else "None of its starting figures puts it among the riskiest of its size."
    ]
    book, market = (fan[name][0.5] for name in ("capital_ratio", "market_capital_ratio"))
    year = (book - market).idxmax()
    if book[year] - market[year] > 0.02:
        lines.append(
            f"{'At the start' if year == 0 else f'In year {year}'}, on the middle path, its books "
            f"show capital of {percent(book[year], 1)} of assets, but at market value it has "
            f"{percent(market[year], 1)}."
        )
    return " ".join(lines)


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
    own = table[table["id"].isin([bank.id for bank in futures.banks])]
    yield displays.price_table("Its price, in basis points a year", own, futures.result.facts.money)


def _typical(futures: Futures) -> dict[str, Any] | None:
    """Return one failure as a story, and the paths of the others."""
    if (path := futures.typical_path) is None:
        return None
    scenario, id = futures.result.scenario, str(futures.failures.loc[path, "id"])
    history = replay_of(futures.result, path, {bank.id for bank in futures.banks})
    bank, failure = history.bank(id), history.failures.query("id == @id").iloc[0]
    events = bank.events[~bank.events["event"].isin(_ROUTINE)]
    economy = history.events[history.events["event"] == "regime changed"]
    told = pd.concat([economy[economy["year"] <= failure["year"]], events]).groupby("year")
    owner = history.company(futures.id) if futures.is_company else None
    others = ", ".join(map(str, futures.failing_paths[:_LISTED]))
    if (more := len(futures.failing_paths) - _LISTED) > 0:
        others += f", and {more:,} more"
    how = " ".join(
        (_by_a_run if failure["cause"] == Cause.RUN.label else _by_losses)(bank, failure)
    )
    return {
        "path": path,
        "lead": f"This is path {path}. {how} {story.NO_FORECAST}",
        "years": {f"{float(str(year)):.4g}": _sentences(rows) for year, rows in told},
        "tables": [
            bank_tables.bank_condition(bank, _YEARS_SHOWN),
            *bank_tables.bank_statements(bank, _YEARS_SHOWN),
            *([] if owner is None else [bank_tables.company_ledger(owner)]),
        ],
        "pictures": [
            picture(bank.plot, "Its capital on this path."),
            picture(
                partial(institutions.waterfall, failure, history.facts),
                "Each step starts where the one before it ends. They add up to the fund's loss.",
            ),
        ],
        "cost": bank_tables.cost_of_failure(failure, scenario.money),
        "others": others,
        "id": id,
    }


def _sentences(events: pd.DataFrame) -> str:
    who = events["name"].mask(events["name"] == events["name"].shift(), "It")
    return " ".join(who + " " + events["detail"] + ".")


def _by_a_run(bank: BankHistory, failure: "pd.Series[Any]") -> Iterator[str]:
    """Tell it from the books as they stood before the run, which its last figures are after."""
    show, last = bank.facts.money.show, bank.while_open.iloc[-1]
    sold, assets = -last.get("securities_sales", 0.0), failure["failed_assets"]
    book = (last["capital_ratio"] * last["assets"] + sold) / assets
    market = last["market_capital_ratio"] * last["assets"] / assets
    yield f"In year {failure['year']:.4g} its books show capital of {percent(book, 1)} of assets."
    if (fall := last["unrealised_loss"] + sold) > 0.01 * assets:
        yield f"But interest rates have taken {show(fall)} off the value of its bonds and loans."
    yield from _bad_loans(bank, last)
    runnable = last["withdrawn"] + last["uninsured_deposits"] + last["foreign_deposits"]
    yield (
        f"At market value its capital is {percent(market, 1)}, and depositors with "
        f"{show(runnable)} uninsured take fright."
    )
    selling = f", loses {show(sold)} in selling securities to do so" if sold > 0 else ""
    yield f"It pays them {show(last['withdrawn'])}{selling}, and cannot go on."


def _by_losses(bank: BankHistory, failure: "pd.Series[Any]") -> Iterator[str]:
    before, last = bank.while_open.iloc[-2], bank.while_open.iloc[-1]
    phrase = next(cause.phrase for cause in Cause if cause.label == failure["cause"])
    fails = f"it fails by {phrase}" if phrase else "it fails"
    start, end = (percent(year["capital_ratio"], 1) for year in (before, last))
    when = f"In year {failure['year']:.4g}"
    yield f"{when} its capital goes from {start} of assets to {end}, and {fails}."
    yield from _bad_loans(bank, last)
    if last["withdrawn"] > 0:
        yield f"Uninsured depositors take out {bank.facts.money.show(last['withdrawn'])} first."


def _bad_loans(bank: BankHistory, last: "pd.Series[Any]") -> Iterator[str]:
    if last["bad_loan_ratio"] > 0.02:
        yield f"Its bad loans have reached {percent(last['bad_loan_ratio'], 1)} of assets."
    if (hidden := -last.get("unbooked_losses", 0.0)) > 0:
        booked = bank.facts.money.show(hidden)
        yield f"It has had to book {booked} of losses that its books had not shown."
