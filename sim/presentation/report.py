"""A result as one HTML page that needs no other file, and no network."""

import base64
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from matplotlib.axes import Axes

from depositsim import plots
from depositsim.agents.machinery.errors import InputError
from depositsim.plots import style
from depositsim.presentation import displays, doubts, narrative, story
from depositsim.presentation.assumptions import assumptions
from depositsim.results.result import Result
from depositsim.scenarios.tables.writer import check_file, write_bytes

_RISKIEST = 10
_YEARS_TOLD = 10


class Picture(NamedTuple):
    """A plot as a data URL, and what it shows."""

    source: str
    caption: str


def write_report(result: Result, file: Path, path: int | None, overwrite: bool) -> None:
    """Write the page, with the story of this path or of the worst."""
    check_file(file, overwrite, (".html", ".htm"))
    write_bytes(page(result, path).encode(errors="replace"), file, overwrite)


def page(result: Result, path: int | None = None) -> str:
    """Return the page."""
    scenario, folder = result.scenario, Path(__file__).parent
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(folder),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    settings = assumptions(scenario)
    tables = settings["key"].str.extract(r"^([^.]*)\.", expand=False).fillna("the run")
    return templates.get_template("report.html").render(
        scenario=scenario,
        result=result,
        version=version("depositsim"),
        answer=narrative.answer(result),
        tail=narrative.tail(result),
        industry=narrative.industry(scenario),
        method=narrative.method(result),
        pictures=[
            _picture(
                partial(plots.fan, result),
                "The fund's balance over insured deposits, year by year. Each band holds the "
                "middle share of the simulated paths.",
            ),
            _picture(
                partial(plots.losses, result, scenario.report.tail),
                "What failures cost the fund over the whole horizon. The scale is logarithmic, so "
                "that rare outcomes show.",
            ),
        ],
        estimates=[displays.estimates(result), *displays.details(result)],
        riskiest=[*displays.likeliest(result, _RISKIEST), *displays.costliest(result, _RISKIEST)],
        path=_one_path(result, path),
        caveats=narrative.caveats(scenario),
        warning_heading=doubts.HEADING,
        warnings=doubts.warnings(scenario),
        notes=doubts.notes(scenario),
        assumptions=list(settings.groupby(tables, sort=False)),
    )


def _one_path(result: Result, path: int | None) -> dict[str, Any]:
    try:
        history = result.replay(path)
    except InputError as error:
        if path is not None:
            raise
        # The stored tables are still worth a report when other library versions draw differently.
        return {"title": "The worst path", "trouble": str(error)}
    told = story.years(history)
    lowest = story.low_point(history)
    first = max(min(lowest - _YEARS_TOLD + 3, len(told) - _YEARS_TOLD), 1)
    pictures = [_picture(partial(plots.flows, history), "What went into the fund and out of it.")]
    if len(failures := history.failures):
        pictures.append(
            _picture(partial(plots.who_lost, history), "Who bore the failures' losses.")
        )
    owner = None
    if len(single := failures[~failures["pooled"].astype(bool)]):
        bank = history.bank(single["id"].iloc[single["cost"].argmax()])
        pictures.append(_picture(bank.plot, "The bank whose failure cost the fund most."))
        if pd.notna(id := bank.while_open["holding_company"].iloc[-1]):
            company = history.company(id)
            caption = f"The company that owned it. {story.company_fate(company)}"
            pictures.append(_picture(company.plot, caption))
            owner = displays.company_ledger(company)
    worst = history.path == result.worst_path
    return {
        "title": "The worst path" if worst else f"Path {history.path}",
        "trouble": None,
        "about": f"On path {history.path}, the reserve ratio falls lowest. " * worst
        + story.NO_FORECAST,
        "pictures": pictures,
        "years": {year: told[year] for year in range(first, min(first + _YEARS_TOLD, len(told)))},
        "abridged": len(told) - 1 > _YEARS_TOLD,
        "ledgers": [displays.fund_ledger(history), *filter(None, [owner])],
    }


def _picture(draw: Callable[..., Axes], caption: str) -> Picture:
    drawing = base64.b64encode(style.drawn(draw(ax=style.unseen()), "svg")).decode()
    return Picture(f"data:image/svg+xml;base64,{drawing}", caption)
