"""Tables whose cells are written for people."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from depositsim.agents.bank.standing import WARNINGS
from depositsim.core.units import FRACTION, Unit, counted, percent
from depositsim.history.history import Declared, History
from depositsim.presentation.narrative import chance, informative, is_certain, year_zero
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import described, metric, money_of, tail_is_seen
from depositsim.results.result import Result
from depositsim.results.warning_outcomes import CELLS
from depositsim.scenarios.document.relative import to_solve_for
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.sweep import swept_keys

_MAIN = (
    "insolvency_probability",
    "true_insolvency_probability",
    "expected_failures",
    "expected_loss",
    "loss_quantile_99",
    "unresolved_loss",
    "fair_value",
    "expected_premiums",
    "final_reserve_ratio",
    "classification_cost",
)
_FLOWS = ("Premiums", "Income", "Expenses", "Reserving")
_OF_A_BANK = ("failure_probability", "expected_cost")
_CERTAIN = {
    "expected_loss": "Loss to the fund",
    "expected_premiums": "Premiums",
    "effective_rate": "Mean premium, over the assessment base",
    "lowest_reserve_ratio": "Lowest reserve ratio",
    "final_reserve_ratio": "Reserve ratio at the end",
}


class Display(NamedTuple):
    """A titled table. Its first ``left`` columns are text, and the others are figures."""

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    left: int = 1


def estimates(result: Result, also: str | None = None, brief: bool = False) -> Display:
    """Return each metric that says something, or the main ones, and any other that is named."""
    rows: list[Sequence[object]] = []
    money = result.facts.money
    if is_certain(result):  # Nothing has a chance, or an interval.
        extra = [] if also is None or also == "insolvency_probability" else [also]
        values = result.summary([*_CERTAIN, *extra])["value"]
        rows = [(_CERTAIN.get(n, n), metric(n).show(values[n], money)) for n in values.index]
        return Display(f"Over {counted(result.facts.years, 'year')}", ["", ""], rows)
    names = [name for name in informative(result.summary()["value"]) if not brief or name in _MAIN]
    for name, row in result.summary([*names, also] if also else names).iterrows():
        value, low, high = metric(str(name)).show_all(row[["value", "low", "high"]], money)
        rows.append((row["description"], value, f"{low} to {high}".replace("n/a to n/a", "n/a")))
    years, paths = counted(result.facts.years, "year"), counted(result.paths, "path")
    title = f"Over {years} ({paths}, seed {result.seed})"
    return Display(title, ["", "Estimate", "95% interval"], rows)


def details(result: Result) -> Iterator[Display]:
    """Yield the early-warning classes and the losses by year, where the scenario has them."""
    if CELLS[0] in result.by_path:
        title = "The early-warning classes at the start, and what became of them on average"
        yield classification(title, result.summary(CELLS)["value"].to_numpy().reshape(3, 3))
    if result.facts.by_year:
        years, cells = result.by_year(), list[list[str]]()
        for name in ("expected_loss", "cumulative_loss", "cumulative_fair_value"):
            each = years[[name, f"{name}_low", f"{name}_high"]].to_numpy()
            cells.append([_ranged("expected_loss", row, result.facts.money) for row in each])
        yield Display(
            "Year by year, with 95% intervals",
            ["Year", "Expected loss", "Up to then", "Fair value of that term"],
            list(zip(years.index, *cells, strict=True)),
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
    level = result.facts.tail
    if result.banks["holding_company"].notna().any() and tail_is_seen(result.by_path, level):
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


def prices(result: Result, most: int) -> Iterator[Display]:
    """Yield the price list of the largest banks, if there are several and the result has one."""
    if len(result.banks) == 1 or "priced_cost" not in result.banks:
        return
    table, by_size, money = result.prices, result.prices_by("size"), result.facts.money
    if not tail_is_seen(result.by_path, result.facts.tail):
        table, by_size = (each.drop(columns="tail_bp") for each in (table, by_size))
    if len(table) > most and len(by_size) > 1:
        named = by_size.assign(name=by_size["group"] + by_size["banks"].map(" ({:,})".format))
        yield price_table("Prices by size, in basis points a year", named, money, "Assets (banks)")
    whose = f"the {most} largest banks" if len(table) > most else "each bank"
    yield price_table(f"Prices for {whose}, in basis points a year", table.head(most), money)


def price_table(title: str, table: pd.DataFrame, money: Unit, first: str = "Bank") -> Display:
    """Return some rows of a price list, without any column that says nothing."""
    show, rows = money.show, table.to_dict("records")
    ends = table[["expected_loss_bp_low", "expected_loss_bp_high"]]
    intervals = [f"{_bp(a)} to {_bp(b)}".replace("n/a to n/a", "n/a") for a, b in ends.to_numpy()]
    columns = {
        first: list(table["name"]),
        "Insured": [
            show(row["insured_deposits"])
            + " (est.)" * ("insured_deposits" in row.get("estimated", ""))
            for row in rows
        ],
        "Charged": [*map(_bp, table["charged_bp"])],
        "Expected loss": [_bp(row["expected_loss_bp"]) + _star(row) for row in rows],
        "95% interval": intervals * bool(ends.notna().any(axis=None)),
        "For the uninsured": [*map(_bp, table["uninsured_bp"])]
        * bool((table["uninsured_bp"] > 0).any()),
        "Tail": [*map(_bp, table.get("tail_bp", ()))],
        "Share of tail": [percent(x, 1) for x in table["share_of_tail"]] * ("tail_bp" in table),
        "Yearly subsidy": [*map(show, table["subsidy"])] * bool(table["subsidy"].any()),
    }
    shown = {heading: cells for heading, cells in columns.items() if len(cells) == len(rows)}
    return Display(title, list(shown), list(zip(*shown.values(), strict=True)))


def _star(row: Mapping[Hashable, object]) -> str:
    return "*" * (row.get("priced_by") == "floor")


def _bp(rate: float) -> str:
    return "n/a" if pd.isna(rate) else f"{rate:z,.1f}" if not 0 < rate < 1 else f"{rate:.2g}"


def _ranked(result: Result, title: str, by: str, most: int) -> Display | None:
    banks = result.banks[result.banks[by] > 0].nlargest(most, by)
    if len(result.banks) == 1 or banks.empty:
        return None
    money, rows = result.facts.money, []
    for bank in banks.to_dict("records"):
        fails, cost = ([bank[name + end] for end in ("", "_low", "_high")] for name in _OF_A_BANK)
        risk, lowest, highest = map(chance, fails)
        mean, least, dearest = metric("expected_loss").show_all(cost, money)
        figures = risk, f"{lowest} to {highest}", mean + _star(bank), f"{least} to {dearest}"
        rows.append((bank["id"], bank["name"], money.show(bank["assets"]), *figures))
    headings = ["Id", "Bank", "Assets", "Fails", "95% interval", "Expected cost", "95% interval"]
    return Display(title, headings, rows, left=2)


def sweep(found: pd.DataFrame, scenario: Scenario) -> Display:
    """Return what ``sweep`` found: a row for each case, and a column for each metric."""
    keys = swept_keys(found)
    names, rows = list(dict.fromkeys(found["metric"])), dict[tuple[str, ...], dict[str, str]]()
    shown = {key: to_solve_for(scenario, key).show for key in keys}
    for row in found.to_dict("records"):
        case = tuple(shown[key](row[key]) for key in keys)
        figures = Estimate(row["value"], row["low"], row["high"])
        rows.setdefault(case, {})[row["metric"]] = with_interval(row["metric"], figures, scenario)
    cells = [(*case, *(each.get(name, "n/a") for name in names)) for case, each in rows.items()]
    return Display("", [*keys, *names], cells, left=len(keys))


def with_interval(name: str, estimate: Estimate, scenario: Scenario) -> str:
    """Return a metric's value, with its interval in brackets."""
    return _ranged(name, estimate, scenario.money)


def _ranged(name: str, estimate: Iterable[float], money: Unit) -> str:
    return "{} ({} to {})".format(*described(name).show_all(estimate, money))


def comparison(found: pd.DataFrame, a: str, b: str, change: str) -> Display:
    """Return what ``compare`` found, under these headings."""
    rows = []
    for name, row in found.iterrows():
        measure = described(str(name))
        size = row.iloc[2:].abs().max()
        *sides, difference, low, high = measure.show_all(row, money_of(found), size)
        moves = difference, f"{low.removesuffix('%')} to {high}"
        rows.append((measure.description, *sides, *(x.replace("%", " points") for x in moves)))
    return Display("", ["", a, b, change, "95% interval"], rows)


def fund_ledger(history: History) -> Display:
    """Return the fund's books on one path, for as long as the path lasts."""
    fund, money = history.while_running, history.facts.money
    ledger = fund[[]].assign(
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
    idle = [name for name in _FLOWS if not ledger[name].any()]
    ledger = ledger.drop(columns=idle + ["Regime"] * (len(history.facts.regimes) == 1))
    ledger = with_own_states(ledger, fund, history.columns.get("fund", {}), money)
    if history.facts.has_backstop and fund["peak_borrowing"].any():
        ledger = ledger.assign(**{"Most owed": fund["peak_borrowing"], "Owed": fund["borrowing"]})
    if history.facts.steps_per_year == 1:
        ledger.index += year_zero(history.facts)
    return in_one_unit("The fund", ledger, "Balance", money)


def as_heading(column: str) -> str:
    """Return a column's name as words."""
    return column.replace("_", " ").capitalize()


def with_own_states(
    ledger: pd.DataFrame, frame: pd.DataFrame, columns: Declared, money: Unit
) -> pd.DataFrame:
    """Add the states that a user's class declares, as text in their own units."""
    writers = {"money": money.show, "rate": FRACTION.show, None: _plain}
    own = [frame[n].map(writers[c.unit]).rename(as_heading(n)) for n, c in columns.items() if c.own]
    return pd.concat([ledger, *own], axis="columns")


def _plain(value: float) -> str:
    return ("yes" if value else "no") if isinstance(value, bool) else f"{value:z,.6g}"


def in_one_unit(title: str, frame: pd.DataFrame, scale_by: str, money: Unit) -> Display:
    """Return a table by year whose float columns are money.

    The unit suits an ordinary year of one column, so that a disaster does not hide the others.
    """
    sums = frame.iloc[:, list(frame.columns).index(scale_by)].abs()
    unit, size = money.scale(
        max(sums[sums > 0].quantile(0.1) / 10 if sums.any() else 0, sums.max() / 1e2)
    )
    cells = frame.map(lambda cell: _in_units(cell / size) if isinstance(cell, float) else cell)
    rows = [[f"{year:.4g}", *row] for year, row in zip(cells.index, cells.to_numpy(), strict=True)]
    return Display(f"{title}, in {unit}", ["Year", *cells.columns], rows)


def _in_units(amount: float) -> str:
    """One decimal, or one digit of a sum that would otherwise read as nothing."""
    return f"{amount:.1g}" if 1e-4 <= abs(amount) < 0.05 else f"{amount:z,.1f}"
