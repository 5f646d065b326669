"""A result as one HTML page that needs no other file, and no network."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from depositsim import plots
from depositsim.core.errors import InputError
from depositsim.core.units import counted, percent
from depositsim.plots import layers
from depositsim.presentation import bank_tables, displays, institution, narrative, story
from depositsim.presentation.board import board
from depositsim.presentation.headlines import headlines, ratio_reasons
from depositsim.presentation.pages import check_page, picture, render, write_page
from depositsim.presentation.price_notes import about_costs, about_prices
from depositsim.presentation.ruin import ruin
from depositsim.results.futures import Futures
from depositsim.results.real_path import real_path
from depositsim.results.result import Result, without_folder
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.estimation.banks.panel import PanelSource

_RISKIEST = 10
_PRICED = 30
_YEARS_TOLD = 10


def write_report(result: Result, file: Path, path: int | None, overwrite: bool) -> None:
    """Write the page, with the story of this path or of the worst."""
    check_page(file, overwrite)
    write_page(page(result, path), file, overwrite)


def write_futures(
    futures: Futures,
    file: Path,
    panel: PanelSource | None,
    failures: Source | None,
    overwrite: bool,
) -> None:
    """Write one institution's page."""
    check_page(file, overwrite)
    write_page(institution.page(futures, real_path(futures, panel, failures)), file, overwrite)


def page(result: Result, path: int | None = None) -> str:
    """Return the page."""
    facts, varies = result.facts, not narrative.is_certain(result)
    return render(
        "report.html",
        facts,
        result.seed,
        title=f"The fund that insures {facts.banks}, over {counted(facts.years, 'year')}",
        made_by=narrative.made_by(result),
        board=board(result),
        answer=narrative.answer(result),
        cash=narrative.cash(result),
        method=narrative.method(result),
        fan=picture(
            partial(plots.fan, result),
            "The fund's balance as a share of insured deposits, year by year."
            + " The line is the middling future, and the bands hold the others." * varies,
            (7.5, 3.4),
        ),
        pictures=[
            picture(
                partial(plots.losses, result, narrative.tail_level(result)),
                "What failures cost the fund over the whole horizon. The scale is logarithmic, so "
                "that rare outcomes show.",
            )
        ]
        * varies,
        estimates=[displays.estimates(result), *displays.details(result)],
        ruin=ruin(result),
        riskiest=[*displays.likeliest(result, _RISKIEST), *displays.costliest(result, _RISKIEST)],
        path=_one_path(result, path),
        prices=list(displays.prices(result, _PRICED)),
        about_costs=about_costs(result),
        about_prices=about_prices(result),
    )


def _one_path(result: Result, path: int | None) -> dict[str, Any]:
    try:
        history = result.replay(path)
    except InputError as error:
        if path is not None:
            raise
        # The stored tables are still worth a report when their worst path cannot be told.
        return {"title": "The worst path", "trouble": without_folder(result, str(error))}
    told = story.years(history)
    lowest = story.low_point(history)
    first = max(min(lowest - _YEARS_TOLD + 3, len(told) - _YEARS_TOLD), 1)
    pictures = [picture(partial(plots.flows, history), "What went into the fund and out of it.")]
    news, why, ratios = (
        headlines(history),
        ratio_reasons(history),
        history.by_year()["reserve_ratio"],
    )
    if len(history.roster) > 1:
        caption = "The banks at the fund's low point, sized by assets. A frame marks one owner."
        pictures.append(picture(partial(plots.system, history, lowest), caption))
    failures = history.failures
    if sum(lost > 0 for lost in layers.losers(failures).values()) > 1:
        pictures.append(picture(partial(plots.who_lost, history), "Who bore the failures' losses."))
    owner = None
    if len(single := failures[~failures["pooled"].astype(bool)]):
        bank = history.bank(single["id"].iloc[single["cost"].argmax()])
        pictures.append(picture(bank.plot, "The bank whose failure cost the fund most."))
        if pd.notna(id := bank.while_open["holding_company"].iloc[-1]):
            company = history.company(id)
            caption = f"The company that owned it. {story.company_fate(company)}"
            pictures.append(picture(company.plot, caption))
            owner = bank_tables.company_ledger(company)
    title = "The worst path" if history.path == result.worst_path else f"Path {history.path}"
    about = f"{narrative.rarity(result, history.path)} {story.NO_FORECAST}".strip()
    is_certain, zero = narrative.is_certain(result), narrative.year_zero(result.facts)
    return {
        "title": "Year by year" if is_certain else title,
        "trouble": None,
        "about": "" if is_certain else f"{about} It is path {history.path} of the run.",
        "pictures": pictures,
        "years": [
            {
                "name": f"{zero + year}" if zero else f"Year {year}",
                "reserve_ratio": percent(ratios[year]),
                "in_deficit": ratios[year] < 0,
                "headlines": news[year],
                "reason": why.get(year, ""),
                "detail": told[year],
            }
            for year in range(first, min(first + _YEARS_TOLD, len(told)))
        ],
        "abridged": len(told) - 1 > _YEARS_TOLD,
        "ledgers": [displays.fund_ledger(history), *filter(None, [owner])],
    }
