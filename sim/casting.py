"""Making a world's banks and companies from its roster, in cohorts where that is safe."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import groupby

from depositsim.agents.bank import Bank, together
from depositsim.agents.books.parent import Opening
from depositsim.agents.books.profile import Profile
from depositsim.agents.choice.base import FixedRisk
from depositsim.agents.cohort import Cohort, Parents
from depositsim.agents.dynamics.credit import CreditDynamics
from depositsim.agents.dynamics.estimated import EstimatedDynamics
from depositsim.agents.dynamics.lognormal import LognormalDynamics
from depositsim.agents.fund import Fund
from depositsim.agents.holding_company import CompanySettings, HoldingCompany
from depositsim.agents.machinery.agent import Surroundings
from depositsim.agents.machinery.parameters import Parameters
from depositsim.agents.machinery.parts import Part
from depositsim.agents.machinery.state import is_built_in
from depositsim.agents.pool import BankPool
from depositsim.agents.runs import NoRuns, UninsuredRuns
from depositsim.regulators import reserving
from depositsim.regulators.assessment import aggregate
from depositsim.regulators.assessment.schedule import ScheduleAssessment
from depositsim.regulators.closure import ThresholdClosure
from depositsim.regulators.early_warning.supervision import NoEarlyWarning
from depositsim.regulators.resolution import DepositorPreference, WholeBankResolution
from depositsim.scenarios.populations.base import Population
from depositsim.scenarios.scenario import Scenario

COHORT_ENTRIES = 64_000
"""A cohort's banks times its paths. With more, its arrays would not stay in the cache."""

TAKE_COHORTS = {
    *(CreditDynamics, EstimatedDynamics, LognormalDynamics, FixedRisk, NoRuns, UninsuredRuns),
    *(NoEarlyWarning, ThresholdClosure, DepositorPreference, WholeBankResolution),
    *(reserving.NoReserving, reserving.AdaptiveReserving, reserving.ExpectedLossReserving),
    *(aggregate.FlatAssessment, aggregate.FirreaAssessment, aggregate.CountercyclicalAssessment),
    ScheduleAssessment,
}
"""The parts that may be given a cohort for a bank. Their subclasses may not."""


def banks_of(world: Surroundings, scenario: Scenario, alone: Collection[str] | None) -> list[Bank]:
    """Return the roster's banks. Those with these ids are in no cohort; nor is any, given None."""
    size = COHORT_ENTRIES // len(world.sampling.paths)
    if alone is None or size < 2 or len(world.sampling.blocks) > 1 or not suits_cohorts(scenario):
        size = 1
    banks: list[Bank] = []
    for apart, neighbours in groupby(
        scenario.roster.banks, lambda b: b.pooled or b.id in (alone or ())
    ):
        profiles, step = list(neighbours), 1 if apart else size
        for start in range(0, len(profiles), step):
            first, *others = some = profiles[start : start + step]
            kind = BankPool if first.pooled else scenario.bank_class
            banks += Cohort(world, some).members if others else [kind(world, first)]
    return banks


def suits_cohorts(scenario: Scenario) -> bool:
    """Say whether every rule that will ever be in force can step a cohort."""
    roles = scenario.bank_class, scenario.company_class, scenario.fund_class
    return (
        roles == (Bank, HoldingCompany, Fund)
        and scenario.holding_companies.liability != "consolidated"
        and not (scenario.roster.mergers or scenario.roster.past_mergers)
        and all(
            rules.industry == scenario.industry
            and rules.assessment.risk_pricing is None
            and all(_takes_cohorts(table) for _, table in rules if isinstance(table, Parameters))
            for rules in (scenario, *scenario.policies.values())
        )
    )


def companies_of(
    world: Surroundings, scenario: Scenario, banks: Sequence[Bank]
) -> list[HoldingCompany]:
    """Return the companies that own these banks."""
    settings, owned = scenario.holding_companies, defaultdict[str, list[Bank]](list)
    for bank in banks:
        if bank.profile.holding_company is not None:
            owned[bank.profile.holding_company].append(bank)
    sole: dict[Bank, Opening] = {}
    companies = []
    for id, (first, *others) in owned.items():
        profiles = [bank.profile for bank in (first, *others)]
        cash = _cash(profiles, settings)
        if first._cohort is not None and not others:
            sole[first] = Opening.of(profiles, cash, settings.parent)
        else:
            name = first.profile.holding_company_name or f"Company {id}"
            companies.append((id, name, settings, owned[id], cash))
    cohorts = [cohort for cohort in together(banks) if isinstance(cohort, Cohort)]
    parents = [Parents(c, settings, [*map(sole.get, c.members)]) for c in cohorts if owned]
    return [*(scenario.company_class(world, *company) for company in companies), *parents]


def _takes_cohorts(table: Parameters) -> bool:
    if isinstance(table, Population):  # It has done its work before there are any banks.
        return True
    return type(table) in TAKE_COHORTS if isinstance(table, Part) else is_built_in(type(table))


def _cash(banks: Sequence[Profile], settings: CompanySettings) -> float:
    cash = 0.0
    for bank in banks:
        cash += bank.parent.get("parent_cash", settings.parent_cash * bank.assets)
    return cash
