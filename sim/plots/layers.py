"""What a chart shows, prepared once for the still plots and for the app's moving ones."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.history.events import CREDITORS
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.plots import style
from depositsim.results import estimates
from depositsim.results.outcomes import weights_of
from depositsim.results.result import Result, by_path_and_year


class Layer(NamedTuple):
    """One line, or one colour in a stack of bars, by year."""

    label: str
    values: "pd.Series[float]"
    colour: str


def fund_flows(history: History) -> list[Layer]:
    """Return what went into the fund in each year, and what went out."""
    years = history.by_year()
    return [
        Layer("premiums", years["premiums"], style.BLUE),
        Layer("investment income", years["investment_income"], style.SKY),
        Layer("failures", -years["failure_losses"], style.RED),
        Layer("expenses", -years["examination_costs"] - years["operating_costs"], style.GREY),
        Layer("loss reserve", -years["reserve_change"], style.PURPLE),
    ]


def funding(bank: BankHistory) -> list[Layer]:
    """Return each class of a bank's liabilities, and its equity."""
    colours = style.BLUE, style.SKY, style.PURPLE, style.GREY, style.PALE, style.ORANGE, style.GREEN
    named = zip((*CLAIMS, "equity"), colours, strict=True)
    return [Layer(name.replace("_", " "), bank.while_open[name], colour) for name, colour in named]


def parents_assets(company: CompanyHistory) -> list[Layer]:
    """Return what a parent holds."""
    frame = company.while_open
    return [
        Layer("stakes in its banks", frame["stakes"], style.BLUE),
        Layer("other assets", frame["other_assets"], style.SKY),
        Layer("cash", frame["cash"], style.GREEN),
    ]


def quantiles(result: Result, column: str, levels: Sequence[float]) -> pd.DataFrame:
    """Return some quantiles of a column of ``result.fund``, with a row for each year."""
    years, weights = by_path_and_year(result, column).T, weights_of(result.by_path)
    rows = [[estimates.quantile(year, weights, level=q).value for q in levels] for year in years]
    return pd.DataFrame(rows, columns=list(levels)).rename_axis("year")


def losers(failures: pd.DataFrame) -> dict[str, float]:
    """Return who lost what by some failures. Depositors and the fund are always named."""
    others = zip(CLAIMS[1:], CREDITORS[1:], strict=True)
    lost = {
        "insured depositors": 0.0,
        "the fund": failures["cost"].sum(),
        **{creditors: failures[f"{claim}_loss"].sum() for claim, creditors in others},
        "the parent's creditors": -failures["borne_by_parent"].sum(),
        "sister banks": failures["from_affiliates"].sum(),
        "banks, by special assessment": failures["systemic_cost"].sum(),
    }
    return {
        name: float(loss)
        for name, loss in lost.items()
        if abs(loss) > 1e-9 * failures["failed_assets"].sum()
        or name in ("insured depositors", *CREDITORS[:2])
    }
