"""How a bank typically fails: in brief from what was kept, and year by year if that is quick."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from depositsim.agents.bank.causes import Cause
from depositsim.core.errors import InputError
from depositsim.core.units import Unit, counted, percent
from depositsim.history.history import History
from depositsim.plots import institutions
from depositsim.presentation import bank_tables, story
from depositsim.presentation.pages import picture
from depositsim.results.futures import Futures
from depositsim.results.result import Result, by_path_and_year, replay_of, without_folder
from depositsim.scenarios.description.facts import Facts

QUICK_ROWS = 15_000
"""A page lives the path again if the banks times the periods come to no more: about a second."""
_NOTABLE = 0.001
"""A smaller share of its assets goes unmentioned."""
_LISTED = 12
_YEARS_SHOWN = 6
_ROUTINE = ("examined", "buys")


def content(futures: Futures, start: "pd.Series[Any]") -> dict[str, Any] | None:
    """Return one failure as a story, and the paths of the others. ``start`` is how it began."""
    if (failure := futures.typical_failure) is None:
        return None
    result, path, facts = futures.result, int(failure["path"]), futures.result.facts
    told: dict[str, Any] = {"years": {}, "tables": [], "pictures": []}
    further = (
        "For its books and events year by year, give depositsim trace the result's folder and "
        f"--path {path} --bank {failure['id']}."
    )
    try:
        is_quick = len(result.banks) * facts.years * facts.steps_per_year <= QUICK_ROWS
        if is_quick and not start["is_drawn"]:  # A failure that is drawn has no course to tell.
            history = replay_of(result, path, futures.ids)
            told = _year_by_year(futures, failure, history, start)
        elif path != result.worst_path:
            result._check_model()  # noqa: SLF001
    except InputError as error:
        further = f"Its books year by year cannot be shown. {without_folder(result, str(error))}"
    steps = picture(
        partial(institutions.waterfall, failure, facts),
        "Each step starts where the one before it ends. They add up to the fund's loss.",
    )
    return {
        **told,
        "lead": " ".join([*_in_brief(futures, failure), story.NO_FORECAST]),
        "pictures": [*told["pictures"], steps],
        "cost": bank_tables.cost_of_failure(failure, facts.money),
        "further": f"{_others(futures)} {further}",
        "path": path,
        "id": failure["id"],
    }


def when(year: float, facts: Facts) -> str:
    """Return the words for a time, to follow "in"."""
    return "year " * (facts.report_year is None) + bank_tables.dated(year, facts)


def _others(futures: Futures) -> str:
    (failures, paths), several = futures.listed, len(futures.ids) > 1
    listed = ", ".join(map(str, failures.index[:_LISTED]))
    if (more := len(failures) - _LISTED) > 0:
        listed += f", and {more:,} more" + f" of the first {paths:,}" * (
            paths < futures.result.paths
        )
    who = "One of its banks" if several else "It"
    return f"{who} fails on path{'s' * (len(failures) > 1)} {listed}."


def _in_brief(futures: Futures, failure: "pd.Series[Any]") -> Iterator[str]:
    result, show = futures.result, futures.result.facts.money.show
    names, assets = futures.estimates.set_index("id")["name"], failure["failed_assets"]
    who = f"{names[failure['id']]} (id {failure['id']})" if len(names) > 1 else "it"
    phrase = next(cause.phrase for cause in Cause if cause.label == failure["cause"])
    yield (
        f"On path {failure['path']} {who} fails in {when(failure['year'], result.facts)}"
        + f", brought down by {phrase}" * bool(phrase)
        + f", with {show(failure['failed_assets'])} of assets."
    )
    yield from _setting(result, failure)
    if failure["withdrawn"] > _NOTABLE * assets:
        then = ", and it cannot go on" if failure["cause"] == Cause.RUN.label else " first"
        yield f"Uninsured depositors take out {show(failure['withdrawn'])}{then}."
    if (
        failure["cause"] in (Cause.CHANCE.label, Cause.SCRIPT.label)
        and failure["book_shortfall"] > 0
    ):
        yield f"A sudden loss leaves it {show(failure['book_shortfall'])} short of its debts."
    else:
        yield from _last_books(failure, result.facts.money)
    if (hidden := failure["unbooked_loss"]) > _NOTABLE * assets:
        yield f"The receiver finds {show(hidden)} of losses that it had not booked."
    if (fall := failure["market_loss"]) > _NOTABLE * assets:
        yield f"At market value its assets are worth {show(fall)} less than its books say."
    if (put_in := -failure["borne_by_parent"]) > 0:
        yield f"It is resolved through its parent, whose creditors put in {show(put_in)}."
    if (lost := -failure["borne_by_others"]) > _NOTABLE * assets:
        yield f"Other creditors lose {show(lost)}."
    if (protection := failure["systemic_cost"]) > 0:
        yield f"Its uninsured depositors are protected, which costs other banks {show(protection)}."
    cost = failure["cost"]
    yield (
        f"The fund {'loses' if cost > 0 else 'gains'} {show(abs(cost))}."
        if cost
        else "The fund loses nothing."
    )


def _last_books(failure: "pd.Series[Any]", money: Unit) -> Iterator[str]:
    capital, assets, equity = failure["capital"], failure["book_assets"], -failure["book_shortfall"]
    if abs(capital) < assets:
        whose = "the assets that are left" if failure["withdrawn"] > _NOTABLE * assets else "assets"
        bad = failure["bad_loans"] / assets
        loans = f", and bad loans of {percent(bad, 1)}" * bool(bad > 0.01)
        yield f"Its last books show capital of {percent(capital / assets, 1)} of {whose}{loans}."
    else:
        yield f"Losses have taken most of its assets, and leave capital of {money.show(capital)}."
    if abs(gap := equity - capital) > 1e-4 * assets and money.show(equity) != money.show(capital):
        why = "leaves out goodwill and the like" if gap > 0 else "ignores some losses on bonds"
        yield (
            f"That capital, {money.show(capital)}, is the regulator's measure, which {why}. "
            f"Its equity, from which the loss is worked out below, is {money.show(equity)}."
        )


def _setting(result: Result, failure: "pd.Series[Any]") -> Iterator[str]:
    """Say what kind of year it is for the economy and the other banks."""
    if len(result.banks) == 1:
        return
    place = int(failure["path"]), math.ceil(failure["year"] - 1e-9)
    others = round(by_path_and_year(result, "failures")[place]) - 1
    too = (
        f"{counted(others, 'other bank')} fail{'s' * (others == 1)}"
        if others > 0
        else "no other bank fails"
    )
    regime = by_path_and_year(result, "regime")[place]
    economy = f'the economy is in its "{regime}" regime, and ' * (len(result.facts.regimes) > 1)
    yield f"In that year {economy}{too}."


def _year_by_year(
    futures: Futures, failure: "pd.Series[Any]", history: History, start: "pd.Series[Any]"
) -> dict[str, Any]:
    bank, facts = history.bank(failure["id"]), history.facts
    events = bank.events[~bank.events["event"].isin(_ROUTINE)]
    economy = history.events[history.events["event"] == "regime changed"]
    told = pd.concat([economy[economy["year"] <= failure["year"]], events]).groupby("year")
    years = {bank_tables.dated(float(str(year)), facts): _sentences(rows) for year, rows in told}
    keeps_books = "net_income" in start
    tables = [bank_tables.bank_condition(bank, _YEARS_SHOWN, calendar=True, holdings=keeps_books)]
    if keeps_books:
        tables += bank_tables.bank_statements(bank, _YEARS_SHOWN, calendar=True)
    if futures.is_company:
        tables.append(bank_tables.company_ledger(history.company(futures.id), calendar=True))
    capital = picture(partial(institutions.capital, bank), "Its capital on this path.")
    return {"years": years, "tables": tables, "pictures": [capital]}


def _sentences(events: pd.DataFrame) -> str:
    who = events["name"].mask(events["name"] == events["name"].shift(), "It")
    return " ".join(who + " " + events["detail"] + ".")
