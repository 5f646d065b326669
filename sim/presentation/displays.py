"""Tables whose cells are written for people."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import pandas as pd

from depositsim.agents.books.standing import WARNINGS
from depositsim.agents.machinery.units import DOLLARS, FRACTION, percent
from depositsim.history.history import BankHistory, CompanyHistory, Declared, History
from depositsim.presentation.narrative import counted, telling
from depositsim.results.metrics import metric, tail_is_seen
from depositsim.results.result import Result
from depositsim.results.warning_outcomes import CELLS

_NOT_CASH = ("bailed_in", "creditors_loss")


class Display(NamedTuple):
    """A titled table. Its first ``left`` columns are text, and the others are figures."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: int = 1


def estimates(result: Result, also: str | None = None) -> Display:
    """Return each metric that says something, and any other named, with its interval."""
    rows, names = [], telling(result.summary()["value"])
    for name, row in result.summary([*names, also] if also else names).iterrows():
        value, low, high = map(metric(str(name)).show, row[["value", "low", "high"]])
        rows.append((row["description"], value, f"{low} to {high}".replace("n/a to n/a", "n/a")))
    years, paths = counted(result.scenario.years, "year"), counted(result.paths, "path")
    title = f"Over {years} ({paths}, seed {result.seed})"
    return Display(title, ["", "Estimate", "95% interval"], rows)


def details(result: Result) -> Iterator[Display]:
    """Yield the early-warning classes and the losses by year, where the scenario has them."""
    if CELLS[0] in result.by_path:
        title = "The early-warning classes at the start, and what became of them on average"
        yield classification(title, result.summary(CELLS)["value"].to_numpy().reshape(3, 3))
    if result.scenario.report.by_year:
        years = result.by_year()[["expected_loss", "cumulative_loss", "cumulative_fair_value"]]
        yield Display(
            "Year by year",
            ["Year", "Expected loss", "Up to then", "Fair value of that term"],
            [(year, *map(DOLLARS.show, row)) for year, row in years.iterrows()],
        )


def classification(title: str, counts: Iterable[Iterable[float]]) -> Display:
    """Return a table of predicted classes against outcomes."""
    rows = [
        (name, *(f"{n:,.{1 if n % 1 else 0}f}" for n in row))
        for name, row in zip(WARNINGS, counts, strict=True)
    ]
    return Display(title, ["Predicted (rows), actual (columns)", *WARNINGS], rows)


def costliest(result: Result, most: int) -> Iterator[Display]:
    """Yield the banks and the companies that cost the fund most, if there are several banks."""
    title = "Banks with the largest expected cost to the fund"
    if (banks := _ranked(result, title, "expected_cost", most)) is None:
        return
    yield banks
    level = result.scenario.report.tail
    if result.scenario.roster.holding_companies and tail_is_seen(result.by_path, level):
        tail = f"the worst {100 * (1 - level):.6g}% of paths"
        columns = ["name", "share_of_expected_cost", "share_of_tail_cost"]
        companies = result.companies[columns].head(most).to_numpy()
        yield Display(
            f"Companies with the largest share of the loss on {tail}",
            ["Company", "Of expected loss", "Of tail loss"],
            [(name, *(percent(x, 1) for x in shares)) for name, *shares in companies],
        )


def likeliest(result: Result, most: int) -> Iterator[Display]:
    """Yield the banks that fail most often, if there are several banks."""
    if banks := _ranked(result, "Banks that are likeliest to fail", "failure_probability", most):
        yield banks


def _ranked(result: Result, title: str, by: str, most: int) -> Display | None:
    banks = result.banks[result.banks[by] > 0].nlargest(most, by)
    if len(result.banks) == 1 or banks.empty:
        return None
    figures = banks[["id", "name", "assets", "failure_probability", "expected_cost"]].to_numpy()
    rows = [
        (id, name, DOLLARS.show(a), percent(p), DOLLARS.show(c)) for id, name, a, p, c in figures
    ]
    return Display(title, ["Id", "Bank", "Assets", "Fails", "Cost"], rows, left=2)


def comparison(found: pd.DataFrame, a: str, b: str, change: str) -> Display:
    """Return what ``compare`` found, under these headings."""
    rows = []
    for name, row in found.iterrows():
        measure = metric(str(name))
        *values, low, high = map(measure.show, row)
        rows.append((measure.description, *values, f"{low} to {high}"))
    return Display("", ["", a, b, change, "95% interval"], rows)


def fund_ledger(history: History) -> Display:
    """Return the fund's books on one path, for as long as the path lasts."""
    fund = history.while_running
    ledger = (
        fund[[]]
        .assign(
            Regime=fund["regime"],
            Failures=fund["failures"].map("{:,.0f}".format),
            Premiums=fund["premiums"],
            Income=fund["investment_income"],
            Losses=-fund["failure_losses"],
            Expenses=-fund["examination_costs"] - fund["operating_costs"],
            Reserving=-fund["reserve_change"],
            Balance=fund["balance"],
            Ratio=fund["reserve_ratio"].map(percent),
        )
        .pipe(_with_own_states, fund, history.columns.get("fund", {}))
    )
    return _in_one_unit("The fund", ledger, scale_by="Balance")


def bank_ledger(bank: BankHistory) -> Display:
    """Return each change in a bank's equity, for as long as it is open."""
    frame = bank.while_open
    causes = frame.drop(columns=list(bank.columns))
    causes = causes.loc[:, causes.any()].rename(columns=_heading)
    ledger = causes.assign(
        Equity=frame["equity"], Assets=frame["assets"], Capital=frame["capital_ratio"].map(percent)
    )
    if (frame["chosen_risk"] != 1).any():
        ledger["Risk"] = frame["chosen_risk"].map("{:.2f}".format)
    ledger = _with_own_states(ledger, frame, bank.columns)
    return _in_one_unit(f"{bank.name} (id {bank.id}): changes in equity", ledger, "Equity")


def company_ledger(company: CompanyHistory) -> Display:
    """Return a parent's own balance sheet, and the company's consolidated assets."""
    frame = company.while_open
    ledger = (
        frame[[]]
        .assign(
            Banks=frame["open_banks"].map(str),
            **{_heading(name): frame[name] for name in ("cash", "stakes", "other_assets", "debt")},
            **{"Equity": frame["parent_equity"], "Group assets": frame["assets"]},
            **{"Double leverage": frame["double_leverage"].map(_leverage)},
        )
        .pipe(_with_own_states, frame, company.columns)
    )
    return _in_one_unit(f"{company.name} (id {company.id}): the parent's books", ledger, "Stakes")


def company_ledgers(company: CompanyHistory) -> Iterator[Display]:
    """Yield that, and then each change in the parent's cash, if there is any."""
    yield company_ledger(company)
    frame = company.while_open
    flows = frame.drop(columns=[*company.columns, "open_banks", *_NOT_CASH], errors="ignore")
    if (moved := flows.any()).any():
        ledger = flows.loc[:, moved].rename(columns=_heading).assign(Cash=frame["cash"])
        yield _in_one_unit("Changes in the parent's cash", ledger, str(ledger.abs().max().idxmax()))


def _leverage(ratio: float) -> str:
    return "n/a" if pd.isna(ratio) else percent(ratio, 0)


def _heading(column: str) -> str:
    return column.replace("_", " ").capitalize()


def _with_own_states(ledger: pd.DataFrame, frame: pd.DataFrame, columns: Declared) -> pd.DataFrame:
    """Add the states that a user's class declares, as text in their own units."""
    writers = {"money": DOLLARS.show, "rate": FRACTION.show, None: _plain}
    own = [frame[n].map(writers[c.unit]).rename(_heading(n)) for n, c in columns.items() if c.own]
    return pd.concat([ledger, *own], axis="columns")


def _plain(value: float) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else f"{value:z,.6g}"


def _in_one_unit(title: str, frame: pd.DataFrame, scale_by: str) -> Display:
    """Return a table by year whose float columns are money."""
    unit, size = DOLLARS.scale(frame.iloc[:, list(frame.columns).index(scale_by)].abs().max() / 10)
    cells = frame.map(lambda cell: f"{cell / size:z,.1f}" if isinstance(cell, float) else cell)
    rows = [[f"{year:.4g}", *row] for year, row in zip(cells.index, cells.to_numpy(), strict=True)]
    return Display(f"{title}, in {unit}", ["Year", *cells.columns], rows)
