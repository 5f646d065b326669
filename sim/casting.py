"""Making a world's banks and companies from its roster, in cohorts where that is safe."""

from collections import defaultdict
from collections.abc import Sequence

from depositsim.agents.bank import Bank
from depositsim.agents.books.parent import Opening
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


def banks_of(world: Surroundings, scenario: Scenario, in_cohorts: bool) -> list[Bank]:
    """Return the roster's banks: in cohorts, if that is asked for and the rules allow."""
    size = COHORT_ENTRIES // len(world.sampling.paths)
    in_cohorts &= size > 1 and len(world.sampling.blocks) == 1 and suits_cohorts(scenario)
    profiles = scenario.roster.banks
    if not in_cohorts:
        return [
            (BankPool if each.pooled else scenario.bank_class)(world, each) for each in profiles
        ]
    cohorts = (Cohort(world, profiles[n : n + size]) for n in range(0, len(profiles), size))
    return [bank for cohort in cohorts for bank in cohort.members]


def suits_cohorts(scenario: Scenario) -> bool:
    """Say whether every rule that will ever be in force can step a cohort."""
    roles = scenario.bank_class, scenario.company_class, scenario.fund_class
    return (
        roles == (Bank, HoldingCompany, Fund)
        and not any(bank.pooled for bank in scenario.roster.banks)
        and scenario.holding_companies.liability != "consolidated"
        and not (scenario.roster.mergers or scenario.roster.past_mergers)
        and all(
            rules.industry == scenario.industry
            and rules.assessment.risk_pricing is None
            and _takes_cohorts(rules)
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
    sole = {
        bank: Opening.of([bank.profile], _cash([bank], settings), settings.parent)
        for bank, *sisters in owned.values()
        if bank._stepped_by is not None and not sisters
    }
    for cohort in dict.fromkeys(bank._stepped_by for bank in sole):
        Parents(cohort, settings, [sole.get(bank) for bank in cohort.members])

    def found(id: str, own: list[Bank]) -> HoldingCompany:
        name, cash = own[0].profile._owners_name, _cash(own, settings)
        return scenario.company_class(world, id, name, settings, own, cash)

    return [own[0].owner or found(id, own) for id, own in owned.items()]


def _takes_cohorts(table: Parameters) -> bool:
    if isinstance(table, Population):  # It has done its work before there are any banks.
        return True
    known = type(table) in TAKE_COHORTS if isinstance(table, Part) else is_built_in(type(table))
    return known and all(_takes_cohorts(x) for _, x in table if isinstance(x, Parameters))


def _cash(banks: Sequence[Bank], settings: CompanySettings) -> float:
    cash = 0.0
    for profile in (bank.profile for bank in banks):
        cash += profile.parent.get("parent_cash", settings.parent_cash * profile.assets)
    return cash
