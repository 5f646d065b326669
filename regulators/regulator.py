"""The regulator."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.balance_sheet import assessment_base
from depositsim.agents.bank.bank import Bank, one_by_one
from depositsim.agents.bank.estates import Estate, Estates
from depositsim.agents.bank.profiles import ids_of
from depositsim.agents.bank.risk_choice.outlook import Table
from depositsim.agents.bank.risk_choice.prospects import Chart, Prospects
from depositsim.agents.bank.standing import Category, Score
from depositsim.agents.company.company import HoldingCompany, consolidated_owner
from depositsim.agents.fund.failures import Failures
from depositsim.agents.fund.fund import Fund
from depositsim.agents.industry.interbank import Interbank
from depositsim.core.agent import Replaceable
from depositsim.core.arrays import Figure, Mask, Paths, over_banks, share
from depositsim.regulators.assessment.risk_pricing import RiskPricing
from depositsim.regulators.foresight import foresee
from depositsim.regulators.receiver import Receiver
from depositsim.regulators.unresolved import insolvent_estates

if TYPE_CHECKING:
    from depositsim.scenarios.scenario import Scenario
    from depositsim.world import World


class Regulator(Replaceable, parameter_table="regulator_parameters"):
    """Examines banks, closes and resolves the weak, and sets the loss reserve and the premium.

    Each period the world calls ``supervise``, ``resolve`` and ``assess``, and before the banks
    begin a year it calls ``act_on_findings``. Subclass it and override any of them.
    """

    def __init__(
        self,
        model: World,
        rules: Scenario,
        banks: Sequence[Bank],
        fund: Fund,
        interbank: Interbank,
    ) -> None:
        super().__init__(model, "regulator")
        self.banks = banks
        self.fund = fund
        self.failures: list[Failures] = []
        """The failures of the latest period."""
        self._examinable = [bank for bank in banks if not bank.profile.pooled]
        self._known = len(banks)
        self._receiver = Receiver(model, banks, interbank, self._reassess)
        self.adopt(rules)
        self._measure_industry()
        self._start_states()

    def _facts(self) -> dict[str, str]:
        rules = ("early_warning", "closure", "resolution", "reserving", "assessment")
        counts = np.zeros(len(Category))
        for bank in self._examinable:
            counts += np.bincount(bank.standing.category[bank.active], minlength=len(Category))
        found = zip(Category, counts / len(self.fund.active), strict=True)
        return {
            **{rule.replace("_", " "): getattr(self.rules, rule).kind for rule in rules},
            **{f"open banks, {category.label}": f"{n:,.6g}" for category, n in found if n},
        }

    def adopt(self, rules: Scenario) -> None:
        """Work by these rules from now on, and apply them to what is known of each bank."""
        self.rules = rules
        self._receiver.read_roster()
        for bank in self._examinable:
            bank.standing.score = None
            rules.categories.require(bank)
            self._judge(bank, bank.active)

    def admit(self, opened: Mapping[Bank, Mask]) -> None:
        """Take up the supervision of banks that have just opened on some paths."""
        if unseen := self.banks[self._known :]:
            self._examinable, self._known = [*self._examinable, *unseen], len(self.banks)
            self._receiver.admit(unseen)
        for bank, where in opened.items():
            self.rules.categories.require(bank)
            self._judge(bank, where)

    def act_on_findings(self) -> None:
        """As a year begins, close or assist the banks that the rule has left until now."""
        if self.rules.closure.can_wait:
            for bank in self._examinable:
                self._close_or_assist(bank)
        for bank in self._examinable:
            self.rules.limits.on_funding(bank)
            if self.rules.assessment.risk_pricing is not None:
                coming = self.model.rules.dynamics.coming_losses(bank)
                bank.standing.opening_ratio = bank.observed_capital_ratio - coming

    def _close_or_assist(self, bank: Bank) -> None:
        closure, company = self.rules.closure, consolidated_owner(bank)
        # A company that is judged as one is closed once, for its first bank.
        is_judged = company is None or company.banks[0] is bank
        if is_judged and (doomed := closure.closes_this_year(bank, company or bank)) is not None:
            (company or bank).close(doomed)
        if (cash := closure.assistance(bank)) is not None and cash.any():
            before = bank.capital_ratio
            self.fund.assist(over_banks(-bank.pay("assistance", -cash)))
            self._reassess(bank, before, cash > 0)

    def foresee(self, bank: Bank) -> tuple[Prospects, Table]:
        """Return a bank's prospects under the rules, and its premium over its liabilities."""
        return foresee(bank, self.rules, self._receiver.roster)

    def unresolved_loss(self) -> Paths:
        """Return what it would cost the fund to close the banks that are insolvent and open.

        Their equity is taken after the losses that they have yet to book. Nothing is closed.
        """
        total = self.on_every_path(0)
        for failures in self.unresolved_failures():
            total += failures.by_path(failures.cost, len(total))
        return total

    def unresolved_failures(self) -> Iterator[Failures]:
        """Yield how those banks would be resolved, in batches."""
        return map(self.as_if_closed, insolvent_estates(self._examinable))

    def as_if_closed(self, estates: list[Estate]) -> Failures:
        """Return how some estates would be resolved now. Nothing is closed."""
        return self._receiver.as_if_closed(self.rules.resolution, estates)

    def cost_of(self, estates: list[Estate]) -> tuple[Estates, Paths]:
        """Return those estates as one table, and what each entry would cost the fund."""
        failures = self.as_if_closed(estates)
        return failures.estates, failures.cost

    def expected_cost_of(self, estates: list[Estate]) -> tuple[Estates, Paths]:
        """Return the same, but before it is known how their resolution would go."""
        return self._receiver.expected_cost_of(self.rules.resolution, estates)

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
            if (company := consolidated_owner(bank)) is None:
                failing = self.rules.closure.closes(bank)
                bank.close(failing if routine else failing & due)
            else:
                due = company.sisters.gather(due)
                judged_as_one[company] = due | judged_as_one.get(company, False)
        for company, due in judged_as_one.items():
            company.close(self.rules.closure.closes(company) & due)

    def examine(self, bank: Bank, noise: Figure, where: Mask) -> None:
        """Measure a bank's capital on these paths, at the fund's expense, and judge it anew."""
        examination = self.rules.examination
        self.rules.categories.require(bank)
        examination.measure(bank, noise, where)
        if examination.fixed_cost or examination.cost_rate:
            self.fund.pending.examination_costs += over_banks(examination.cost(bank) * where)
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
        running = fund.settings.operating_cost_rate + fund.on_record("operating_cost_rate")
        overhead = fund.settings.operating_cost + running * fund.insured_deposits
        fund.pending.operating_costs += overhead * dt * fund.active
        fund.set_loss_reserve(self.rules.reserving.book(fund, self.banks))
        # Held back until all have paid, so that no bank's rate depends on its place in the queue.
        premiums, levy = self.on_every_path(0), fund.levy_rate()
        for bank in self.banks:
            rate = assessment.shifted(assessment.rate_for(bank, fund))
            if assessment.risk_pricing is not None:
                rate = rate + self._price_of_risk(bank, assessment.risk_pricing)
            if levy is not None:
                rate = rate + levy
            if isinstance(rate, np.ndarray) or rate:
                paid = np.zeros(bank.active.shape)
                bank.pay_premium(rate, dt, *assessment.base_terms(bank), paid)
                if assessment.passed_on:
                    bank.post("passed_on", assessment.passed_on * paid)
                premiums += over_banks(paid)
            else:
                bank.waive_premium()
        fund.pending.premiums += premiums * (1 - fund.on_record("diverted"))
        if fund.owed_by_banks.any():
            self._collect_special_assessment()

    def _price_of_risk(self, bank: Bank, pricing: RiskPricing) -> Paths:
        """Return the rate for the capital that a bank began the year with, and the risk it took."""

        def chart() -> Chart:
            years = (self.foresee(each)[0] for each in one_by_one(bank))
            return Chart.stacked([Chart(pricing.charge(y), y.levels, y.ratios) for y in years])

        charges = self.model.rules.memo.get((RiskPricing, ids_of(bank.profile)), chart)
        due = charges.at(
            self.model.economy.regime, bank.standing.opening_ratio, bank.portfolio.risk
        )
        return due / self.rules.assessment.base_share(bank)

    def _collect_special_assessment(self) -> None:
        """Charge what the resolution rule allows, until protecting the uninsured is paid for."""
        resolution, fund, dt = self.rules.resolution, self.fund, self.model.clock.dt
        most = dict[Bank, Paths]()
        for bank in self.banks:
            yearly = resolution.special_assessment(bank)
            if yearly is not None and (due := yearly * dt * bank.active).any():
                most[bank] = due
        available = sum(map(over_banks, most.values()), self.on_every_path(0))
        fund.write_off((available == 0) & fund.active)
        needed = np.minimum(share(fund.owed_by_banks, available), 1)
        for bank, due in most.items():
            fund.receive_special_assessment(
                over_banks(bank.pay("special_assessment", needed * due))
            )

    def _judge(self, bank: Bank, where: Mask) -> None:
        """Give a bank the standing that what was just observed on these paths calls for."""
        standing, warning = bank.standing, self.rules.early_warning
        self.rules.categories.classify(bank)
        if (score := warning.score(bank)) is None:
            return
        if (old := standing.score) is not None:
            score = Score(
                np.where(where, score.warning, old.warning),
                np.where(where, score.failure_probability, old.failure_probability),
                np.where(where, score.risk_index, old.risk_index),
            )
        standing.score = score
        if standing.first_score is None:
            first = score.failure_probability[..., :1]  # It is the same on every path.
            standing.first_score = first.item() if first.size == 1 else first
        standing.may_pay_dividends &= ~warning.warned(score, warning.stop_dividends)
        standing.may_grow &= ~warning.warned(score, warning.stop_growth)

    def _reassess(self, bank: Bank, ratio_before: Paths, where: Mask) -> None:
        """Act at once on a loss or a gain that the regulator itself has passed to a bank."""
        if bank.profile.pooled:
            return
        where = where & bank.active
        change = (bank.capital_ratio - ratio_before) * where
        bank.standing.capital_ratio = bank.standing.capital_ratio + change
        self._judge(bank, where)
        if (company := consolidated_owner(bank)) is None:
            bank.close(self.rules.closure.closes(bank) & where)
        else:
            company.close(self.rules.closure.closes(company) & company.sisters.gather(where))

    def _measure_industry(self) -> None:
        """Total insured deposits and the assessment base.

        A failed bank's deposits stay insured, so until a named buyer has them they count at their
        last value. Only open banks are assessed.
        """
        insured, base = self.on_every_path(0), self.on_every_path(0)
        for bank in self.banks:
            sheet, terms = bank.balance_sheet, self.rules.assessment.base_terms(bank)
            # The buyers of a bank that was bought count its deposits now.
            covered, bought = sheet.insured_deposits, bank.standing.bought
            insured += over_banks(covered * ~bought if bought.any() else covered)
            base += over_banks(assessment_base(sheet, *terms) * bank.active)
        self.fund.insure(insured)
        self.fund.assessment_base = base
