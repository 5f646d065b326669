"""The regulator."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import INSURED
from depositsim.agents.books.failures import Estate, Estates, Failures
from depositsim.agents.books.standing import Category, Score
from depositsim.agents.books.transactions import assessment_base
from depositsim.agents.choice.outlook import Table
from depositsim.agents.choice.prospects import Chart, Prospects
from depositsim.agents.fund import Fund
from depositsim.agents.holding_company import HoldingCompany
from depositsim.agents.interbank import Interbank
from depositsim.agents.machinery.agent import Agent, Surroundings, together
from depositsim.agents.machinery.arrays import Mask, Paths, share
from depositsim.agents.machinery.kernels import at
from depositsim.agents.machinery.loops import Level, loop
from depositsim.regulators.assessment.base import Assessment
from depositsim.regulators.assessment.risk_pricing import RiskPricing
from depositsim.regulators.closure import Closure
from depositsim.regulators.early_warning.supervision import EarlyWarning
from depositsim.regulators.examination import CapitalCategories, Examination
from depositsim.regulators.foresight import foresee
from depositsim.regulators.receiver import Receiver
from depositsim.regulators.reserving import Reserving
from depositsim.regulators.resolution import Resolution

_BATCH = 8000
"""How many hypothetical failures are worked out at once. More would not stay in the cache."""


class Rulebook(Protocol):
    """The parts of a scenario that the regulator works by."""

    examination: Examination
    categories: CapitalCategories
    early_warning: EarlyWarning
    closure: Closure
    resolution: Resolution
    reserving: Reserving
    assessment: Assessment


class Regulator(Agent):
    """Examines banks, closes and resolves the weak, and sets the loss reserve and the premium."""

    def __init__(
        self,
        model: Surroundings,
        rules: Rulebook,
        banks: Sequence[Bank],
        fund: Fund,
        interbank: Interbank,
    ) -> None:
        super().__init__(model, "regulator")
        self.banks = banks
        self.fund = fund
        self.failures: list[Failures] = []
        """The failures of the latest period."""
        self._examinable = [bank for bank in together(banks) if not bank.profile.pooled]
        self._receiver = Receiver(model, banks, interbank, self._reassess)
        self.adopt(rules)
        self._measure_industry()
        if fund.settings.opens_with_reserve and not fund.settings.initial_loss_reserve:
            fund.open_with(rules.reserving.reserve(fund, banks))

    def _facts(self) -> dict[str, str]:
        rules = ("early_warning", "closure", "resolution", "reserving", "assessment")
        counts = np.zeros(len(Category))
        for bank in self._examinable:
            counts += np.bincount(bank.standing.category, bank.active, len(Category))
        found = zip(Category, counts / len(self.fund.active), strict=True)
        return {
            **{rule.replace("_", " "): getattr(self.rules, rule).kind for rule in rules},
            **{f"open banks, {category.label}": f"{n:,.6g}" for category, n in found if n},
        }

    def adopt(self, rules: Rulebook) -> None:
        """Work by these rules from now on, and apply them to what is known of each bank."""
        self.rules = rules
        self._receiver.roster = [bank.profile for bank in self.banks]
        for bank in self._examinable:
            bank.standing.score = None
            self._judge(bank, bank.active)

    def act_on_findings(self) -> None:
        """As a year begins, close the banks that their last examination has doomed.

        Any that it found critically undercapitalised, and that stays open, books its hidden losses.
        """
        closure, resolution = self.rules.closure, self.rules.resolution
        for bank in self._examinable if closure.can_wait else ():
            company = _consolidated_owner(bank)
            doomed = closure.closes_this_year(bank, company or bank)
            # A company that is judged as one goes by its first bank's draw.
            if doomed is not None and (company is None or company.banks[0] is bank):
                (company or bank).close(doomed)
            if (cash := closure.assistance(bank)) is not None and cash.any():
                self._assist(bank, cash)
        for bank in self._examinable if resolution.unbooked_share else ():
            if (loss := resolution.unbooked_loss(bank)) is not None:
                bank.portfolio.written_off += bank.pay("unbooked_losses", loss)
        for bank in self._examinable if self.rules.assessment.risk_pricing else ():
            coming = self.model.rules.dynamics.coming_losses(bank)
            bank.standing.opening_ratio = bank.observed_capital_ratio - coming

    def _assist(self, bank: Bank, cash: Paths) -> None:
        before = bank.capital_ratio
        self.fund.assist(-bank.pay("assistance", -cash))
        self._reassess(bank, before, cash > 0)

    def foresee(self, bank: Bank) -> tuple[Prospects, Table]:
        """Return a bank's prospects under the rules, and its premium over its liabilities."""
        return foresee(bank, self.rules, self._receiver.roster)

    def unresolved_loss(self) -> Paths:
        """Return what it would cost the fund to close the banks that are insolvent and open.

        Their equity is taken after the losses that they have yet to book. Nothing is closed.
        """
        total, batch, entries = self.on_every_path(0), list[Estate](), 0
        for institution, short in self._shortfalls():
            for estate in institution._estates(short > 0):
                batch.append(estate)
                entries += len(estate.paths)
            if entries >= _BATCH:
                self._add_costs(total, batch)
                batch, entries = [], 0
        if batch:
            self._add_costs(total, batch)
        return total

    def _add_costs(self, total: Paths, estates: list[Estate]) -> None:
        joined, costs = self.cost_of(estates)
        np.add.at(total, joined.paths, costs)

    def _shortfalls(self) -> Iterator[tuple[Bank | HoldingCompany, Paths]]:
        """Yield what each open bank, or each company that is judged as one, lacks to be solvent."""
        resolution, of_companies = self.rules.resolution, dict[HoldingCompany, Paths]()
        for bank in self._examinable:
            sheet, unbooked = bank.balance_sheet, resolution.unbooked_loss(bank)
            hidden = resolution.bad_loan_loss * bank.portfolio.bad_loans * sheet.assets
            short = (hidden if unbooked is None else hidden + unbooked) - sheet.equity
            if (company := _consolidated_owner(bank)) is None:
                yield bank, short
            else:
                of_companies[company] = (
                    of_companies.get(company, -company.cash) + short * bank.active
                )
        yield from of_companies.items()

    def cost_of(self, estates: list[Estate]) -> tuple[Estates, Paths]:
        """Return some estates as one table, and what each entry would cost the fund now."""
        return self._receiver.cost_of(self.rules.resolution, estates)

    def supervise(self) -> None:
        """Examine and classify every bank that is due, and close those that fail the test."""
        examination, warning = self.rules.examination, self.rules.early_warning
        routine = examination.is_due(self.model.clock)
        judged_as_one: dict[HoldingCompany, Mask] = {}
        for bank in self._examinable:
            # Drawn even when not due, so that regulators who examine more or less often compare.
            noise = examination.draw_noise(bank)
            due, score = bank.active, bank.standing.score
            if not routine:
                bank.standing.examined = np.zeros(due.shape, dtype=bool)
                if (
                    score is None
                    or not (due := due & warning.warned(score, warning.examine_closely)).any()
                ):
                    continue
            self.examine(bank, noise, due)
            if (company := _consolidated_owner(bank)) is None:
                failing = self.rules.closure.closes(bank)
                bank.close(failing if routine else failing & due)
            else:
                judged_as_one[company] = due | judged_as_one.get(company, False)
        for company, due in judged_as_one.items():
            company.close(self.rules.closure.closes(company) & due)

    def examine(self, bank: Bank, noise: Paths | float, where: Mask) -> None:
        """Measure a bank's capital on these paths, at the fund's expense, and judge it anew."""
        self.rules.examination.measure(bank, noise, where, self.fund.pending.examination_costs)
        self._judge(bank, where)
        bank.standing.examined = where

    def resolve(self) -> None:
        """Resolve every failed bank, and any that this brings down in turn."""
        self.failures = self._receiver.resolve(self.rules.resolution)
        self.model.failures += self.failures
        for failures in self.failures:
            self.fund.bear(failures)

    def assess(self) -> None:
        """Set the loss reserve and the premium, and collect it from the banks."""
        fund, assessment, dt = self.fund, self.rules.assessment, self.model.clock.dt
        self._measure_industry()
        overhead = (
            fund.settings.operating_cost + fund.settings.operating_cost_rate * fund.insured_deposits
        )
        fund.pending.operating_costs += overhead * dt * fund.active
        fund.set_loss_reserve(self.rules.reserving.reserve(fund, self.banks))
        # Held back until all have paid, so that no bank's rate depends on its place in the queue.
        premiums, levy = self.on_every_path(0), fund.levy_rate()
        for bank in together(self.banks):
            rate = assessment.rate_for(bank, fund)
            if assessment.risk_pricing is not None:
                rate = rate + self._price_of_risk(bank, assessment.risk_pricing)
            if levy is not None:
                rate = rate + levy
            if isinstance(rate, np.ndarray) or rate:
                bank.pay_premium(rate, dt, *assessment.base_terms(bank), premiums)
            else:
                bank.waive_premium()
        fund.pending.premiums += premiums
        if fund.owed_by_banks.any():
            self._collect_special_assessment()

    def _price_of_risk(self, bank: Bank, pricing: RiskPricing) -> Paths:
        """Return the rate for the capital that a bank began the year with, and the risk it took."""

        def chart() -> Chart:
            year, _ = self.foresee(bank)
            return Chart(pricing.charge(year), year.levels, year.ratios)

        charges = self.model.rules._memo.get((RiskPricing, bank.id), chart)
        due = charges.at(
            self.model.economy.regime, bank.standing.opening_ratio, bank.portfolio.risk
        )
        return due / self.rules.assessment.base_share(bank)

    def _collect_special_assessment(self) -> None:
        """Charge what the resolution rule allows, until protecting the uninsured is paid for."""
        resolution, fund, dt = self.rules.resolution, self.fund, self.model.clock.dt
        most: dict[Bank, Paths] = {}
        for banks in together(self.banks):
            if (due := resolution.special_assessment(banks)) is not None:
                due = due * dt * banks.active
                owes = np.asarray(due.any(axis=-1))
                most |= {bank: due[row] for bank, row in banks._in_rows if owes[row]}
        available = sum(most.values(), self.on_every_path(0))
        fund.write_off((available == 0) & fund.active)
        needed = np.minimum(share(fund.owed_by_banks, available), 1)
        for bank, due in most.items():
            fund.receive_special_assessment(bank.pay("special_assessment", needed * due))

    def _judge(self, bank: Bank, where: Mask) -> None:
        """Give a bank the standing that what was just observed on these paths calls for."""
        standing, warning = bank.standing, self.rules.early_warning
        self.rules.categories.classify(standing)
        if (score := warning.score(bank)) is None:
            return
        if standing.score is not None:
            pairs = ((getattr(score, n), getattr(standing.score, n)) for n in Score.__slots__)
            score = Score(*(np.where(where, new, old) for new, old in pairs))
        standing.score = score
        if standing.first_score is None:
            standing.first_score = float(score.failure_probability[0])
        standing.may_pay_dividends &= ~warning.warned(score, warning.stop_dividends)
        standing.may_grow &= ~warning.warned(score, warning.stop_growth)

    def _reassess(self, bank: Bank, ratio_before: Paths, where: Mask) -> None:
        """Act at once on a loss or a gain that the regulator itself has passed to a bank."""
        if bank.profile.pooled:
            return
        where = where & bank.active
        bank.standing.capital_ratio += (bank.capital_ratio - ratio_before) * where
        self._judge(bank, where)
        institution = _consolidated_owner(bank) or bank
        institution.close(self.rules.closure.closes(institution) & where)

    def _measure_industry(self) -> None:
        """Total insured deposits and the assessment base.

        A failed bank's insured deposits pass to a buyer and stay insured, so they still count, at
        their last value. Only open banks are assessed.
        """
        insured, base = self.on_every_path(0), self.on_every_path(0)
        assessment, nowhere = self.rules.assessment, np.zeros(len(base), dtype=bool)
        for bank in together(self.banks):
            sheet, terms = bank.balance_sheet, assessment.base_terms(bank)
            covered, bought = sheet.share_of(INSURED), bank.standing.bought
            gone = nowhere if bought is None else bought  # Its buyers count them now.
            _add_up(insured, base, sheet.liabilities, covered, *terms, bank.active, gone)
        self.fund.insure(insured)
        self.fund.assessment_base = base


def _consolidated_owner(bank: Bank) -> HoldingCompany | None:
    owner = bank.owner
    return owner if owner is not None and owner.settings.liability == "consolidated" else None


@loop
def _add_up(
    insured: Paths,
    base: Paths,
    liabilities: Paths,
    insured_share: Level,
    base_share: Level,
    deduction: float,
    active: Mask,
    bought: Mask,
) -> None:
    for i in range(len(active)):
        insured[i] += at(insured_share, i) * liabilities[i] * (not bought[i])
        base[i] += assessment_base(liabilities[i], at(base_share, i), deduction) * active[i]
