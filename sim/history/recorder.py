"""Writing down a one-path world, period by period."""

from __future__ import annotations

from operator import attrgetter
from typing import TYPE_CHECKING, Any

import pandas as pd

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import CLAIMS
from depositsim.agents.books.standing import WARNINGS, Category
from depositsim.agents.fund import ENTRIES
from depositsim.agents.machinery.arrays import Paths
from depositsim.history import events
from depositsim.history.history import History

if TYPE_CHECKING:
    from depositsim.world import World

Row = dict[str, Any]

_CATEGORIES = [category.label for category in Category]
_FACTS = ("id", "name", "size_class", "pooled")
_FAILURE_COLUMNS = [
    "year",
    *_FACTS,
    *(
        "banks",
        "failed_assets",
        "withdrawn",
        "assets",
        "proceeds",
        "cost",
        "systemic_cost",
        "from_affiliates",
    ),
    *(f"{claim}_loss" for claim in CLAIMS[1:]),  # Insured depositors lose nothing.
    "to_shareholders",
]


class Recorder:
    """Takes a row from the fund and from each bank at the start and after every period."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._fund: list[Row] = []
        self._banks: list[Row] = []
        self._failures: list[Row] = []
        self._events: list[events.Event] = []
        self._latest: dict[Bank, Row] = {}
        self.record()

    def record(self) -> None:
        """Note the world as it stands, and what has changed."""
        world = self._world
        fund = self._fund_row()
        if self._fund:
            self._events += events.of_economy(self._fund[-1], fund)
        for bank in world.banks:
            row, before = self._bank_row(bank), self._latest.get(bank)
            if before is not None:
                _explain_equity(bank, before, row)
                self._events += events.of_bank(bank, before, row)
            self._banks.append(row)
            self._latest[bank] = row
            bank.entries = {}
        for failure in self._failure_rows():
            self._failures.append(failure)
            self._events += events.of_failure(failure)
        if self._fund:
            self._events += events.of_fund(self._fund[-1], fund)
        self._fund.append(fund)

    def history(self) -> History:
        """Return what has been recorded."""
        banks = pd.DataFrame(self._banks)
        causes = [column for column in banks.columns if column not in self._banks[0]]
        banks[causes] = banks[causes].fillna(0.0)
        return History(
            self._world.config,
            self._world.sampling.paths.start,
            fund=pd.DataFrame(self._fund).set_index("year"),
            banks=banks,
            failures=pd.DataFrame(self._failures, columns=_FAILURE_COLUMNS),
            events=pd.DataFrame(self._events, columns=events.Event._fields),
        )

    def _year(self) -> float:
        clock = self._world.clock
        return clock.period if clock.steps_per_year == 1 else clock.year

    def _fund_row(self) -> Row:
        world, fund = self._world, self._world.fund
        stocks = (
            "assets",
            "loss_reserve",
            "balance",
            "insured_deposits",
            "reserve_ratio",
            "owed_by_banks",
        )
        return {
            "year": self._year(),
            "regime": world.economy.settings.regimes[world.economy.regime.item()],
            "market_shock": world.economy.market_shock.item(),
            "securities_loss": world.economy.securities_loss.item(),
            "failures": sum(float(f.estates.counts.sum()) for f in world.regulator.failures),
            **{entry: getattr(fund.ledger, entry).item() for entry in ENTRIES},
            **{stock: getattr(fund, stock).item() for stock in (*stocks, "insolvent")},
        }

    def _bank_row(self, bank: Bank) -> Row:
        sheet, owner, standing, portfolio = (
            bank.balance_sheet,
            bank.owner,
            bank.standing,
            bank.portfolio,
        )
        score = standing.score
        return {
            "year": self._year(),
            "id": bank.id,
            "status": "open"
            if bank.active.item()
            else "failed"
            if bank.failed.item()
            else "stopped",
            "holding_company": None if owner is None else owner.id,
            "assets": sheet.assets.item(),
            **dict(zip(CLAIMS, sheet.claims[:, 0].tolist(), strict=True)),
            "equity": sheet.equity.item(),
            "capital_ratio": bank.capital_ratio.item(),
            "bad_loan_ratio": _only(portfolio.bad_loans),
            "return_on_assets": _only(portfolio.net_income),
            "withdrawn": 0.0 if bank.run is None else bank.run.withdrawn.item(),
            "examined": bool(standing.examined),
            "observed_capital_ratio": standing.capital_ratio.item(),
            "category": _CATEGORIES[standing.category.item()],
            "warning": None if score is None else WARNINGS[score.warning.item()],
            "may_pay_dividends": standing.may_pay_dividends.item(),
        }

    def _failure_rows(self) -> list[Row]:
        rows = []
        for failures in self._world.regulator.failures:
            estates, receivership = failures.estates, failures.receivership
            columns = {
                **{fact: estates.each(attrgetter(fact)) for fact in _FACTS},
                "banks": estates.counts,
                "failed_assets": estates.size,
                "withdrawn": estates.withdrawn,
                "assets": estates.balance_sheet.assets,
                "proceeds": receivership.proceeds,
                "cost": failures.cost,
                "systemic_cost": receivership.systemic_cost,
                "from_affiliates": failures.from_affiliates,
                **{f"{c}_loss": loss for c, loss in zip(CLAIMS, receivership.losses, strict=True)},
                "to_shareholders": receivership.to_shareholders,
            }
            for entry in range(len(estates.paths)):
                rows.append(
                    {"year": self._year(), **{k: v[entry].item() for k, v in columns.items()}}
                )
        return rows


def _only(value: Paths | float) -> float:
    return value if isinstance(value, float) else value.item()


def _explain_equity(bank: Bank, before: Row, row: Row) -> None:
    """Add the causes of the change in equity. Whatever was not posted is ``other``."""
    posted = {cause: amount.item() for cause, amount in (bank.entries or {}).items()}
    unexplained = row["equity"] - before["equity"] - sum(posted.values())
    if abs(unexplained) > 1e-9 * before["assets"]:
        posted["other"] = posted.get("other", 0.0) + unexplained
    row.update({f"{c}_change" if c in row else c: amount + 0.0 for c, amount in posted.items()})
