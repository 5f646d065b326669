"""The regulator."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from depositsim.agents.agent import Agent, Surroundings
from depositsim.agents.arrays import Indices, Mask, Paths, share
from depositsim.agents.balance_sheet import BalanceSheet
from depositsim.agents.bank import Bank
from depositsim.agents.failure import Estate, Failure, Receivership
from depositsim.agents.fund import Fund
from depositsim.agents.holding_company import HoldingCompany
from depositsim.regulators.assessment import Assessment
from depositsim.regulators.closure import Closure
from depositsim.regulators.examination import CapitalCategories, Examination
from depositsim.regulators.reserving import Reserving
from depositsim.regulators.resolution import Resolution


class Rulebook(Protocol):
    """The parts of a scenario that the regulator works by."""

    examination: Examination
    categories: CapitalCategories
    closure: Closure
    resolution: Resolution
    reserving: Reserving
    assessment: Assessment


@dataclass(frozen=True, eq=False)
class _JointEstate:
    """A company closed as one: its consolidated sheet on some paths, and its banks' estates."""

    paths: Indices
    balance_sheet: BalanceSheet
    estates: list[Estate]


class Regulator(Agent):
    """Examines banks, closes and resolves the weak, and sets the loss reserve and the premium."""

    def __init__(
        self, model: Surroundings, rules: Rulebook, banks: Sequence[Bank], fund: Fund
    ) -> None:
        super().__init__(model, "regulator")
        self.rules = rules
        self.banks = banks
        self.fund = fund
        self.failures: list[Failure] = []
        """The failures of the latest period."""
        self._closed: deque[Estate | _JointEstate] = deque()
        self._examinable = [bank for bank in banks if not bank.profile.pooled]
        for bank in self._examinable:
            self._classify(bank, bank.capital_ratio)
        self._measure_industry()

    def supervise(self) -> None:
        """Examine and classify every bank that is due, and close those that fail the test."""
        examination = self.rules.examination
        due = examination.is_due(self.model.clock)
        judged_as_one: dict[HoldingCompany, None] = {}
        for bank in self.banks:
            self._closed += bank.fallen
            bank.fallen.clear()
        for bank in self._examinable:
            # Drawn even when not due, so that regulators who examine more or less often compare.
            error = examination.draw_error(bank)
            if not due:
                continue
            self.examine(bank, error)
            owner = bank.owner
            if owner is not None and owner.settings.liability == "consolidated":
                judged_as_one[owner] = None
            else:
                self._close_bank(bank, self.rules.closure.closes(bank))
        for company in judged_as_one:
            self._close_company(company, self.rules.closure.closes(company))

    def examine(self, bank: Bank, error: Paths | float) -> None:
        """Measure a bank's capital, at the fund's expense."""
        self.fund.pending.examination_costs += self.rules.examination.cost(bank)
        bank.examined_in = self.model.clock.period
        self._classify(bank, bank.capital_ratio + error)

    def resolve(self) -> None:
        """Resolve every closed bank, and any that a cross-guarantee brings down in turn."""
        self.failures = []
        while self._closed:
            closed = self._closed.popleft()
            receivership = self.rules.resolution.resolve(closed.balance_sheet)
            if isinstance(closed, Estate):
                self._settle(closed, receivership)
                continue
            for estate in closed.estates:
                entries = np.searchsorted(closed.paths, estate.paths)
                self._settle(estate, receivership.part(entries, estate.balance_sheet.claims))

    def assess(self) -> None:
        """Set the loss reserve and the premium, and collect it from the banks."""
        fund, assessment, dt = self.fund, self.rules.assessment, self.model.clock.dt
        self._measure_industry()
        fund.pending.operating_costs += fund.settings.operating_cost * dt * fund.active
        fund.set_loss_reserve(self.rules.reserving.reserve(fund, self.banks))
        rate = share(np.asarray(assessment.premium_due(fund)) * dt, fund.assessment_base)
        for bank in self.banks:
            bank.premium = bank.pay("premiums", rate * assessment.base_of(bank))
            fund.pending.premiums += bank.premium

    def _classify(self, bank: Bank, ratio: Paths) -> None:
        bank.observed_capital_ratio = np.where(bank.active, ratio, bank.observed_capital_ratio)
        bank.category = self.rules.categories.classify(bank.observed_capital_ratio)

    def _close_bank(self, bank: Bank, where: Mask) -> None:
        if np.count_nonzero(where & bank.active):
            self._closed.append(bank.close(where))

    def _close_company(self, company: HoldingCompany, where: Mask) -> None:
        where = where & company.active
        paths = np.flatnonzero(where)
        if paths.size:
            sheet = company.balance_sheet.on(paths)
            company.cash = company.cash * ~where
            estates = [bank.close(where) for bank in company.banks if (where & bank.active).any()]
            self._closed.append(_JointEstate(paths, sheet, estates))

    def _settle(self, estate: Estate, receivership: Receivership) -> None:
        owner, recovered = estate.bank.owner, np.zeros(len(estate.paths))
        if owner is not None and owner.settings.liability == "cross_guarantee":
            recovered = self._call_guarantee(owner, estate.paths, receivership.cost)
        failure = Failure(self.model.clock.period, estate, receivership, recovered)
        estate.bank.failures.append(failure)
        self.failures.append(failure)
        self.fund.bear(failure)

    def _call_guarantee(self, company: HoldingCompany, paths: Indices, cost: Paths) -> Paths:
        """Bill a failed bank's sisters for the fund's loss, and close any that it ruins."""
        claim = self.on_every_path(0)
        claim[paths] = np.maximum(cost, 0)
        before = {sister: sister.capital_ratio for sister in company.banks}
        paid = company.honour_guarantee(claim)
        for sister, ratio in before.items():
            self._classify(sister, sister.observed_capital_ratio + (sister.capital_ratio - ratio))
            self._close_bank(sister, self.rules.closure.closes(sister) & (paid > 0))
        return paid[paths]

    def _measure_industry(self) -> None:
        """Total insured deposits and the assessment base.

        A failed bank's insured deposits pass to a buyer and stay insured, so they still count, at
        their last value. Only open banks are assessed.
        """
        insured, base = self.on_every_path(0), self.on_every_path(0)
        for bank in self.banks:
            insured += bank.balance_sheet.insured_deposits
            base += self.rules.assessment.base_of(bank) * bank.active
        self.fund.insure(insured)
        self.fund.assessment_base = base
