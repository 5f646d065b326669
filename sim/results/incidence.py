"""Who gains and who pays: each party's account on every path, by group of banks.

Every transfer is entered twice, so the parties' gains add up to what banks earn, less the cost of
their capital, what is lost in their failures, and the fund's expenses. Nothing is discounted, and
no party's interest on its gains is counted.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from depositsim.agents.bank.balance_sheet import CLAIMS, FOREIGN, INSURED, SECURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.fund.failures import Failures
from depositsim.core.arrays import Indices, Paths, positive, share
from depositsim.world import World

FUND, TAXPAYERS, UNINSURED_DEPOSITORS, CREDITORS, SHAREHOLDERS, BORROWERS = GAINS = (
    *("fund_gain", "taxpayers_gain", "uninsured_gain", "creditors_gain", "shareholders_gain"),
    "borrowers_gain",
)
OWN_COLUMNS = (*GAINS, "cost_of_capital", "lending")
BY_GROUP = (
    *OWN_COLUMNS,
    "failures",
    "failure_losses",
    "unresolved_loss",
    "systemic_cost",
    "premiums",
)
"""The columns of the table of paths that can be split by group."""
NEW_BANKS, NO_BANK = -2, -1
"""The places of the two accounts that follow the groups'."""

_DEPOSITS = [UNINSURED, FOREIGN]
_DEBTS = [row for row in range(len(CLAIMS)) if row not in (INSURED, *_DEPOSITS)]
_UNSECURED = [row for row in _DEBTS if row != SECURED]
_OUTSIDE_PROFIT = ("tax", "assistance", "bail_in", "parents_default")
_OTHER_SIDE = {
    "premiums": ("premiums", 1),
    "assistance": ("failure_losses", -1),
    "tax": (TAXPAYERS, 1),
    "passed_on": (BORROWERS, 1),
    "bail_in": (CREDITORS, 1),
    "parents_default": (CREDITORS, 1),
}
"""Where a bank's payment is entered again. A special assessment and a cross-guarantee repay the
fund, whose cost of failures is already net of them."""


class Accounts:
    """Keeps the accounts of one block. A bank stays in the group that it starts in."""

    def __init__(self, world: World) -> None:
        self._world, roster = world, world.config.roster
        groups = roster.groups or (0,) * len(roster.banks)
        shape = (max(groups) + 3, len(world.sampling.paths))
        self._group_of = np.array([*groups, shape[0] + NEW_BANKS])
        self._accounts: dict[str, Paths] = defaultdict(lambda: np.zeros(shape))
        self._adders: dict[Bank, Any] = {}
        self._booked: dict[str, Paths] = defaultdict(lambda: np.zeros(shape[1]))
        """The fund's own entries, which hold more than what passes between it and single banks."""
        world.observers.append(self._enter)

    def add_period(self) -> None:
        """Enter the failures of the period that has just ended, and a year's closing figures."""
        world = self._world
        for failures in world.regulator.failures:
            self._enter_failures(failures, "failure_losses")
            self._post(failures, "failures", failures.estates.counts)
            self._post(failures, "systemic_cost", failures.receivership.systemic_cost)
        for entry in ("premiums", "failure_losses", "examination_costs", "operating_costs"):
            self._booked[entry] += getattr(world.fund.ledger, entry)
        diverted = world.fund.on_record("diverted")
        self._booked["diverted"] += world.fund.ledger.premiums * share(diverted, 1 - diverted)
        for bank in world.banks if world.clock.ends_year else ():
            held = bank.balance_sheet.assets * bank.active
            self._add(bank, "lending", bank.portfolio.loans * held, 1 / world.config.years)
            if world.rules.dynamics.keeps_books:
                equity = positive(bank.balance_sheet.equity) * bank.active
                self._add(bank, "cost_of_capital", equity, world.economy.settings.return_on_equity)

    def close(self) -> dict[str, Paths]:
        """Return each account, with a row for each group, as if insolvent banks were closed now.

        Banks owe what is left of any special assessment. Taxpayers stand behind a fund in deficit.
        """
        fund, accounts, booked = self._world.fund, self._accounts, self._booked
        owed = fund.owed_by_banks
        for failures in self._world.regulator.unresolved_failures():
            self._enter_failures(failures, "unresolved_loss")
            owed = owed + failures.by_path(failures.receivership.systemic_cost, len(owed))
        for entry in ("premiums", "failure_losses"):  # Such as a special assessment written off.
            rest = booked[entry] - accounts[entry].sum(axis=0)
            is_rounding = np.abs(rest) <= 1e-12 * np.abs(accounts[entry]).sum(axis=0)
            accounts[entry][NO_BANK] += rest * ~is_rounding
        deficit = positive(accounts["unresolved_loss"].sum(axis=0) - fund.assets)
        expenses = booked["examination_costs"] + booked["operating_costs"]
        accounts[FUND] += accounts["premiums"] - accounts["failure_losses"]
        accounts[FUND] -= accounts["unresolved_loss"]
        accounts[FUND][NO_BANK] += deficit - expenses
        accounts[TAXPAYERS][NO_BANK] += booked["diverted"] - deficit
        accounts[SHAREHOLDERS] -= accounts["cost_of_capital"]
        accounts[SHAREHOLDERS][NO_BANK] -= owed
        return {name: accounts[name] for name in BY_GROUP}

    def _enter(self, bank: Bank, cause: str, paid: Paths) -> None:
        """Enter what a bank has paid, or its year's profit or tax."""
        if cause == "profit":
            self._add(bank, SHAREHOLDERS, paid)
            return
        if cause == "risk_spread":  # It goes to those who could lose, by the size of their claims.
            claims = bank.balance_sheet.claims
            deposits, debts = (claims[rows].sum(axis=0) for rows in (_DEPOSITS, _UNSECURED))
            theirs = paid * share(deposits, deposits + debts)
            self._add(bank, UNINSURED_DEPOSITORS, theirs)
            self._add(bank, CREDITORS, paid - theirs)
        paid = self._by_group(bank, paid)
        in_profit = self._world.rules.dynamics.keeps_books and cause not in _OUTSIDE_PROFIT
        if not in_profit:
            self._accounts[SHAREHOLDERS] -= paid
        if cause == "interbank_losses":
            self._accounts[self._interbank_creditors][NO_BANK] += paid.sum(axis=0)
        elif cause in _OTHER_SIDE:
            account, sign = _OTHER_SIDE[cause]
            self._accounts[account] += sign * paid

    @property
    def _interbank_creditors(self) -> str:
        """The party among whose losses are those of lending banks, which must count only once."""
        is_debt = self._world.config.contagion.claim == "other_debt"
        return CREDITORS if is_debt else UNINSURED_DEPOSITORS

    def _enter_failures(self, failures: Failures, cost: str) -> None:
        """Shareholders lose the equity that was left, and are spared any shortfall."""
        estates, outcome, terms = failures.estates, failures.receivership, failures.terms
        equity = estates.size - estates.balance_sheet.liabilities
        if self._world.rules.dynamics.keeps_books:  # The blow that felled it is in its profit.
            equity = -terms["book_shortfall"]
        is_single = ~estates.each(lambda bank: bool(bank.pooled))
        self._post(failures, SHAREHOLDERS, outcome.to_shareholders - equity * is_single)
        self._post(failures, cost, failures.cost)
        losses = outcome.losses
        self._post(failures, UNINSURED_DEPOSITORS, -losses[_DEPOSITS].sum(axis=0))
        self._post(failures, CREDITORS, terms["borne_by_parent"] - losses[_DEBTS].sum(axis=0))
        between_banks = failures.by_path(terms["interbank_loss"], len(self._world.sampling.paths))
        self._accounts[self._interbank_creditors][NO_BANK] += between_banks

    def _post(self, failures: Failures, account: str, amounts: Paths) -> None:
        estates = failures.estates
        np.add.at(self._accounts[account], (self._groups(estates.banks), estates.paths), amounts)

    def _add(self, bank: Bank, account: str, amounts: Paths, factor: float = 1.0) -> None:
        self._accounts[account] += factor * self._by_group(bank, amounts)

    def _by_group(self, bank: Bank, amounts: Paths) -> Paths:
        """Add up an agent's rows into one for each group."""
        if bank not in self._adders:
            groups = self._groups(np.ravel(bank.profile.position))
            rows, shape = np.arange(len(groups)), (len(self._accounts[FUND]), len(groups))
            self._adders[bank] = sparse.csr_array((np.ones(len(rows)), (groups, rows)), shape)
        sums: Paths = self._adders[bank] @ np.atleast_2d(amounts)
        return sums

    def _groups(self, positions: NDArray[Any]) -> Indices:
        return self._group_of.take(positions, mode="clip")
