"""A user's class in every role, written as the released manual teaches."""

import numpy as np
import pytest

import depositsim as ds
from depositsim import agents, regulators
from depositsim.agents import Parameter, Receivership, Score, Share, State


class AuditedBank(ds.Bank):
    audit_chance: Share = Parameter("20%", "Yearly chance of an audit")
    audits = State(0.0)
    watched = State(False)
    first_assets = State(lambda bank: bank.balance_sheet.assets, unit="money")

    def __init__(self, model, profile):
        super().__init__(model, profile)
        # Names of its own, which a later release might want too.
        self.size, self.gone, self.rows, self.upstream, self.sell, self.estate = range(6)

    def step(self):
        super().step()
        audited = (self.stream("audit").uniform() < self.audit_chance) & self.active
        self.audits += audited
        self.watched = self.watched | (self.premium_rate > 0.001)
        if self.profile.rank <= 3 and self.owner is not None:
            self.pay("audits", 0.01 * self.portfolio.start.loans * self.first_assets * audited)
        self.balance_sheet.assets -= 1e-4 * self.balance_sheet.assets * audited
        self.balance_sheet.secured_debt = self.balance_sheet.secured_debt * (1 + 0.1 * audited)
        self.standing.may_grow &= ~audited


class GenerousCompany(agents.HoldingCompany):
    gifts = State(0.0, unit="money")

    def step(self):
        super().step()
        gift = np.minimum(self.cash, 0.001 * self.balance_sheet.assets) * self.banks[0].active
        self.cash -= gift
        self.gifts += gift
        self.banks[0].post("gift", gift)


class CountingFund(agents.Fund):
    weak_banks = State(0.0)

    def step(self):
        super().step()
        self.weak_banks = sum((b.capital_ratio < 0.06) & b.active for b in self.model.banks)


class Souring(agents.Dynamics):
    def advance(self, bank):
        held = bank.portfolio
        held.bad_loans += 0.01 * bank.stream("loans").uniform() * bank.active
        held.net_income = income = 0.01 - held.bad_loans
        bank.operate(asset_return=income, growth=0.02, dividends=0.05 * np.maximum(bank.capital, 0))
        bank.collapse(0.01, 0.2)


class HarsherBooks(agents.StructuralDynamics):
    def advance(self, bank):
        super().advance(bank)
        bank.pay("fees", 0.1 * bank.portfolio.nonaccrual_loans * bank.balance_sheet.assets)


class Desperate(agents.RiskChoice):
    def choose(self, bank):
        return np.where(bank.capital_ratio < 0.07, 3.0, 1.0)


class Jittery(agents.UninsuredRuns):
    def strike(self, bank):
        super().strike(bank)
        bank.pay("scare", 0.01 * bank.withdrawn)

    def spread(self, banks):
        super().spread(banks)
        banks[0].pay("publicity", 1e5 * sum(bank.failed for bank in banks))


class CapitalWarning(regulators.EarlyWarning):
    def score(self, bank):
        weak = bank.observed_capital_ratio < 0.07
        return Score(np.where(weak, 0, 2).astype(np.int8), 0.1 * weak, weak - 0.5)


class Haircut(regulators.Resolution):
    def resolve(self, estates):
        builders = estates.each(lambda bank: bank.holdings.construction_loans)
        estates = estates.less(0.5 * builders * estates.size + 0.1 * estates.bad_loans)
        claims, proceeds = estates.balance_sheet.claims, self.proceeds(estates)
        payouts = claims * np.minimum(proceeds / claims.sum(axis=0), 1)
        left = proceeds - payouts.sum(axis=0)
        return Receivership(proceeds, claims, payouts, left, np.zeros(len(proceeds)))


class ByWatchList(regulators.Reserving):
    def reserve(self, fund, banks):
        weak = [(b.standing.category > 0) * b.balance_sheet.insured_deposits for b in banks]
        return 0.05 * sum(each * bank.active for each, bank in zip(weak, banks, strict=True))


class ByLoans(regulators.Assessment):
    def rate_for(self, bank, fund):
        return 0.002 * bank.profile.holdings.loans if bank.profile.size > 1 else 0.0005


ROUGH = {
    "population.concentration": [],
    "population.banks": 12,
    "population.total_assets": "$90bn",
    "population.banks_per_company": 2.0,
    "holding_companies.parent_cash": "1%",
    "runs.start_below": "12%",
    "runs.chance.constant": 0,
    "runs.chance.large_from": "$1bn",
    "dynamics.default_rate": "4%",
    "dynamics.loss_given_default": "50%",
    "years": 5,
    "block_size": 20,
}


CASES = {
    "agents": {
        "bank_class": AuditedBank,
        "company_class": GenerousCompany,
        "fund_class": CountingFund,
    },
    "dynamics": {"dynamics": Souring()},
    "books": {"dynamics": HarsherBooks(default_rate="5%")},
    "choice": {"risk_choice": Desperate()},
    "runs": {"runs": Jittery(start_below="12%")},
    "warning": {"early_warning": CapitalWarning(stop_dividends="first_class")},
    "resolution": {"resolution": Haircut(liquidation_loss="10%")},
    "reserving": {"reserving": ByWatchList()},
    "assessment": {"assessment": ByLoans()},
}


@pytest.fixture(scope="module")
def rough():
    scenario = ds.load("us-banks", changes=ROUGH)
    return scenario, ds.run(scenario, paths=20, workers=1, progress=False)


@pytest.mark.parametrize("changes", CASES.values(), ids=CASES)
def test_a_users_class_changes_the_result_and_its_paths_replay(changes, rough):
    scenario, usual = rough
    result = ds.run(scenario.replace(changes), paths=20, workers=1, progress=False)
    balances = result.fund["balance"]
    assert not np.allclose(balances, usual.fund["balance"])
    replayed = result.replay(4).fund["balance"].tolist()
    assert replayed == pytest.approx(balances[result.fund["path"] == 4].tolist())
