"""The books that a player is shown. Each table adds up as it is printed."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.core.units import Unit
from depositsim.history.history import BankHistory
from depositsim.presentation.displays import Display

_MOST_YEARS = 4
_LOAN_LOSSES = ["loan_losses", "unbooked_losses", "risk_taking", "risk_cost"]
"""Examiners cannot tell a gamble from other lending."""


def ledger(books: pd.DataFrame, money: Unit) -> Display:
    """Return the fund's last year, from its opening balance to its closing one."""
    before, year = books.iloc[-2], books.iloc[-1]
    is_released = year["reserve_change"] < 0
    reserving = (
        "Freed from what was set aside" if is_released else "Set aside for losses that you expect"
    )
    lines = {
        "Opening balance": before["balance"],
        "Premiums from banks": year["premiums"],
        "Interest": year["investment_income"],
        "Failures and assistance": -year["failure_losses"],
        "Examinations and running costs": -year["examination_costs"] - year["operating_costs"],
        reserving: -year["reserve_change"],
    }
    unit, size, places = _scale(books["balance"].abs().max(), money)
    cells = _adding_up(list(lines.values()), size, places)
    title = f"The fund in year {books.index[-1]}, in {unit}"
    return Display(title, ["", ""], list(zip([*lines, "Closing balance"], cells, strict=True)))


def statements(bank: BankHistory) -> list[Display]:
    """Return a bank's last balance sheets and income statements, as its examiners found them."""
    years = bank.while_open.tail(_MOST_YEARS)
    assets, zero = years["assets"], 0 * years["assets"]
    error = (years["observed_capital_ratio"] - years["capital_ratio"]) * assets
    held = {
        name: years[f"{name}_ratio"] * assets
        for name in ("cash", "securities", "loan", "construction")
    }
    owns = {
        "Cash": held["cash"],
        "Bonds": held["securities"],
        "Loans to builders": held["construction"],
        "Other loans": held["loan"] - held["construction"] + error,
        "Other assets": assets - held["cash"] - held["securities"] - held["loan"],
    }
    owes = {
        "Insured deposits": years[CLAIMS[0]],
        "Uninsured deposits": years[CLAIMS[1]],
        "Other debt": years[list(CLAIMS[2:])].sum(axis="columns"),
        "Capital, which is the owners' stake": years["equity"] + error,
    }
    earns = {
        "Interest earned": years.get("interest_earned", zero),
        "Interest paid": years.get("interest_paid", zero),
        "Losses on loans": years.filter(_LOAN_LOSSES).sum(axis="columns"),
        "Premiums to the fund": years.get("premiums", zero),
    }
    earns["Fees, running costs, tax and the rest"] = years["net_income"] - sum(earns.values())
    examined = years.index[years["examined"].astype(bool) & (years.index > 0)]
    scale = _scale(assets.max(), bank.facts.money)
    tables = [
        _table("What it owns", owns, "Total assets", years.index, scale),
        _table("Who put up the money", owes, "Total", years.index, scale),
    ]
    if len(examined):
        tables.append(_table("Its income, in the years examined", earns, "Profit", examined, scale))
    return tables


def _table(
    title: str,
    lines: Mapping[str, "pd.Series[float]"],
    total: str,
    years: "pd.Index[float]",
    scale: tuple[str, float, int],
) -> Display:
    columns = (_adding_up([line[year] for line in lines.values()], *scale[1:]) for year in years)
    rows = list(zip([*lines, total], *columns, strict=True))
    return Display(f"{title}, in {scale[0]}", ["Year", *(f"{year:g}" for year in years)], rows)


def _scale(largest: float, money: Unit) -> tuple[str, float, int]:
    """Return a unit, its size, and the decimals that give the largest sum four digits or five."""
    unit, size = money.scale(largest / 20)
    return unit, size, max(0, 3 - math.floor(math.log10(max(largest / size, 1))))


def _adding_up(amounts: Sequence[float], size: float, places: int) -> list[str]:
    """Return some amounts and their total. Their running sum is rounded, so they still add up."""
    running = np.round(np.cumsum(amounts) / size, places)
    return [f"{x:z,.{places}f}" for x in (*np.diff(running, prepend=0), running[-1])]
