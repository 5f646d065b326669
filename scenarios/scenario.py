"""The scenario: everything that defines a world, except the seed."""

import math
from collections.abc import Mapping
from typing import Any, Self

import pandas as pd
from pydantic import Field, PrivateAttr, ValidationError, field_validator, model_validator

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.dynamics import Dynamics
from depositsim.agents.bank.risk_choice import shareholder_value  # noqa: F401 (registers the kind)
from depositsim.agents.bank.risk_choice.base import FixedRisk, RiskChoice
from depositsim.agents.bank.runs import NoRuns, Runs
from depositsim.agents.bank.year import StructuralDynamics
from depositsim.agents.company.company import HoldingCompany
from depositsim.agents.company.settings import CompanySettings
from depositsim.agents.dynamics import compound_poisson, historical  # noqa: F401
from depositsim.agents.dynamics.lognormal import LognormalDynamics
from depositsim.agents.dynamics.rated import RatedDynamics
from depositsim.agents.dynamics.recorded import RecordedDynamics
from depositsim.agents.economy.economy import Economy
from depositsim.agents.economy.settings import EconomySettings
from depositsim.agents.fund.fund import Fund, FundSettings
from depositsim.agents.industry.interbank import ContagionSettings, Loan
from depositsim.agents.industry.levels import IndustryLevels
from depositsim.agents.industry.purchases import Purchases
from depositsim.core.by_regime import RegimeTable
from depositsim.core.errors import InputError, suggest
from depositsim.core.html import card, table
from depositsim.core.importance import Importance
from depositsim.core.memo import Memo
from depositsim.core.own_parameters import OwnParameters, parameters_of
from depositsim.core.parameters import Parameters, key_error
from depositsim.core.parts import Part
from depositsim.core.units import Currency, Unit, money_in
from depositsim.regulators import discretion  # noqa: F401 (registers the kind)
from depositsim.regulators.assessment import formula, schedule, scorecard, scored, statutory  # noqa: F401 (registers the kinds)
from depositsim.regulators.assessment.aggregate import FlatAssessment
from depositsim.regulators.assessment.base import Assessment
from depositsim.regulators.categories import CapitalCategories
from depositsim.regulators.closure import Closure, ThresholdClosure
from depositsim.regulators.early_warning.supervision import EarlyWarning, NoEarlyWarning
from depositsim.regulators.examination import Examination
from depositsim.regulators.limits import Limits
from depositsim.regulators.regulator import Regulator
from depositsim.regulators.reserving import NoReserving, Reserving
from depositsim.regulators.resolution import DepositorPreference, Resolution
from depositsim.scenarios import amending
from depositsim.scenarios.case import CaseSettings
from depositsim.scenarios.checks import check_against_banks, check_currency
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.exposures import read_exposures, with_loans_listed
from depositsim.scenarios.document.keys import keys_of
from depositsim.scenarios.document.labels import Label
from depositsim.scenarios.document.nested import OWN_TABLES, Document, nested, to_document
from depositsim.scenarios.document.toml_writer import summary_line, toml_text
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.migrations import FORMAT, refuse_removed
from depositsim.scenarios.populations import listed, synthetic  # noqa: F401 (registers the kinds)
from depositsim.scenarios.populations.base import Population
from depositsim.scenarios.populations.file import FilePopulation
from depositsim.scenarios.populations.industry import Industry, Roster
from depositsim.scenarios.populations.interbank_loans import generated_loans, given_loans
from depositsim.scenarios.populations.new_banks import NewBanks
from depositsim.scenarios.reporting import Reporting
from depositsim.scenarios.script import ScriptedEvent


def _own_parameters(of: str) -> Any:
    return Field(
        default=None,
        validate_default=True,
        description=f"Values of the parameters that {of} declares",
    )


class Scenario(Parameters):
    """A population of banks, and one part for each role in the world.

    Get one from ``load`` and vary it with ``replace``. It is frozen, and has been checked whole.
    """

    format: int = Field(default=FORMAT, ge=1, le=FORMAT)
    """Version of the scenario format"""
    name: str = "unnamed"
    """A short name for the scenario"""
    title: str = ""
    """What the scenario is, in one line"""
    source: str = ""
    """The paper or other work that the scenario follows"""
    currency: Currency = "$"
    """Currency that sums are printed in, unless the banks' table states its own"""
    years: int = Field(default=10, ge=1, le=1000, title="Years to simulate")
    """Number of years that each path is simulated for"""
    steps_per_year: int = Field(default=1, ge=1, le=365)
    """Periods in a year"""
    paths: int = Field(default=2000, ge=1)
    """Paths to run when no number is asked for"""
    block_size: int = Field(default=1000, ge=1, le=1_000_000)
    """Paths simulated at once; changing it changes memory use and the random draws"""
    bank_class: type[Bank] = Bank
    """The class of the bank agents"""
    company_class: type[HoldingCompany] = HoldingCompany
    """The class of the holding companies"""
    fund_class: type[Fund] = Fund
    """The class of the fund"""
    regulator_class: type[Regulator] = Regulator
    """The class of the regulator"""
    economy_class: type[Economy] = Economy
    """The class of the economy"""
    bank_parameters: OwnParameters | None = _own_parameters("bank_class")
    company_parameters: OwnParameters | None = _own_parameters("company_class")
    fund_parameters: OwnParameters | None = _own_parameters("fund_class")
    regulator_parameters: OwnParameters | None = _own_parameters("regulator_class")
    economy_parameters: OwnParameters | None = _own_parameters("economy_class")
    population: Population
    industry: Industry = Industry()
    economy: EconomySettings = EconomySettings()
    dynamics: Dynamics = LognormalDynamics()
    risk_choice: RiskChoice = FixedRisk()
    runs: Runs = NoRuns()
    purchases: Purchases = Purchases()
    new_banks: NewBanks = NewBanks()
    contagion: ContagionSettings = ContagionSettings()
    holding_companies: CompanySettings = CompanySettings()
    examination: Examination = Examination()
    categories: CapitalCategories = CapitalCategories()
    limits: Limits = Limits()
    early_warning: EarlyWarning = NoEarlyWarning()
    closure: Closure = ThresholdClosure()
    resolution: Resolution = DepositorPreference()
    reserving: Reserving = NoReserving()
    assessment: Assessment = FlatAssessment()
    fund: FundSettings = FundSettings()
    script: tuple[ScriptedEvent, ...] = ()
    """Events that are forced to happen on every path, in given years"""
    importance: Importance = Importance()
    report: Reporting = Reporting()
    case: CaseSettings | None = None
    """Makes it a case for the game"""
    inputs: dict[str, Label] = Field(default={})
    """Where inputs come from, by key"""

    _table: BankTable | None = PrivateAttr(None)
    _roster: Roster | None = PrivateAttr(None)
    _loans: tuple[Loan, ...] | None = PrivateAttr(None)
    _policies: dict[int, "Scenario"] | None = PrivateAttr(None)
    _memo: Memo = PrivateAttr(default_factory=Memo)

    def __repr__(self) -> str:
        return f"<Scenario {self.name}: {self.roster.count:,} banks, {self.years} years>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        parts = {role: part for role, part in self if isinstance(part, Part)}
        facts = {role: f"{part.kind}: {summary_line(type(part))}" for role, part in parts.items()}
        banks = f"{self.roster.count:,}{', synthetic' * self.bank_table.synthetic}"
        facts = {"banks": banks, "years": str(self.years), **facts}
        return card(self.name, {}, self.title, self.source, more=table((), facts.items(), left=2))

    @property
    def bank_table(self) -> BankTable:
        """The banks as they were read or generated."""
        if self._table is None:
            self._table = self.population.with_parents(self.population.table(), self.currency)
        return self._table

    @property
    def money(self) -> Unit:
        """How this scenario's sums are written for people: ``money.show(4e10)``."""
        return money_in(self.population.currency or self.bank_table.currency or self.currency)

    @property
    def roster(self) -> Roster:
        """The banks as a world starts with them."""
        if self._roster is None:
            self._roster = self.industry.roster(self.bank_table)
        return self._roster

    @property
    def outset(self) -> IndustryLevels:
        """What the starting banks show of their industry."""
        return self.roster.outset

    @property
    def sizes_move(self) -> bool:
        """Whether a bank's size is what it has become, and not what it started as."""
        grows = isinstance(self.dynamics, StructuralDynamics)
        return grows or self.purchases.has_buyers or self.new_banks.rate > 0

    @property
    def report_year(self) -> int | None:
        """The calendar year whose end is nearest to the date of the banks' figures."""
        return self.bank_table.report_year

    @property
    def relives_what_is_reported(self) -> bool:
        """Whether the run starts before the date of the banks' figures, and relives that time.

        Their unrealised losses then hold a rise in rates that is yet to come, and must count once.
        """
        dates, start = (
            self.bank_table.frame["report_date"].dropna(),
            self.economy.start_year(self.report_year),
        )
        if dates.empty or start is None or pd.Timestamp(dates.max()).year <= start:
            return False
        return any(event.relive == start + event.year for event in self.script)

    @property
    def loans(self) -> tuple[Loan, ...]:
        """The loans between banks."""
        if self._loans is None:
            settings, banks = self.contagion, self.roster.banks
            if settings.exposures is not None:
                loans = read_exposures(
                    settings.exposures, self.bank_table, self.money.currency.strip()
                )
                self._loans = tuple(given_loans(settings, loans, banks))
            else:
                self._loans = tuple(
                    generated_loans(settings, banks) if settings.generated_share else ()
                )
        return self._loans

    @property
    def policies(self) -> dict[int, "Scenario"]:
        """The rules in force from each year in which the script changes them."""
        if self._policies is None:
            policies, rules = {}, self
            for event in sorted(self.script, key=lambda event: event.year):
                if event.changes:
                    try:
                        rules = policies[event.year] = rules.replace(
                            {**event.changes, "script": []}
                        )
                    except InputError as error:
                        raise InputError(
                            f"{error} (It is a change in the script's year {event.year}.)"
                        ) from None
            self._policies = policies
        return self._policies

    @property
    def memo(self) -> Memo:
        """What the rules have worked out from this scenario alone, such as each bank's plan."""
        return self._memo

    @property
    def banks_choose(self) -> bool:
        """Whether banks choose their risk, in any year."""
        return any(
            rules.dynamics.offers_risk and not isinstance(rules.risk_choice, FixedRisk)
            for rules in (self, *self.policies.values())
        )

    def replace(self, changes: Mapping[str, Any]) -> "Scenario":
        """Return a copy with some keys changed, such as ``{"assessment.max_rate": "17bp"}``.

        A value may be a whole part, a class for ``bank_class``, or ``None`` to unset.
        One such as ``"+=2bp"``, ``"-=2bp"`` or ``"*=2"`` moves a number, or each number of a table.
        """
        base, changes = to_document(self, keep_classes=True), with_loans_listed(nested(changes))
        return build(amended(base, changes, self.name), self.name, like=self)

    def to_toml(self) -> str:
        """Return the whole scenario as commented TOML that loads back as the same scenario."""
        return toml_text(self, self.inputs, self.money)

    def _take(
        self, table: BankTable | None, roster: Roster | None, loans: tuple[Loan, ...] | None
    ) -> None:
        """Use banks and loans that are at hand. Whatever is None is read when it is needed."""
        self._table, self._roster, self._loans = table, roster, loans
        self._policies, self._memo = None, Memo()

    @field_validator(
        "population",
        "dynamics",
        "risk_choice",
        "runs",
        "early_warning",
        "closure",
        "resolution",
        "reserving",
        "assessment",
        mode="before",
    )
    @classmethod
    def _pick_part(cls, settings: Any, info: Any) -> Any:
        role: Any = cls.model_fields[info.field_name].annotation
        default = cls.model_fields[info.field_name].default
        if isinstance(settings, Mapping) and isinstance(default, role):
            settings = {"kind": default.kind, **settings}
        part = role.pick(settings)
        # Handed to another scenario, it must bring every one of its values, defaults too.
        part.model_fields_set.update(type(part).model_fields)
        return part

    @field_validator(*OWN_TABLES, mode="before")
    @classmethod
    def _find_class(cls, value: Any, info: Any) -> Any:
        role = cls.model_fields[info.field_name].default
        return value if isinstance(value, type) else role.classes.find(value)

    @field_validator(*OWN_TABLES.values(), mode="before")
    @classmethod
    def _read_own_parameters(cls, values: Any, info: Any) -> Any:
        key = next(key for key, table in OWN_TABLES.items() if table == info.field_name)
        if key not in info.data:
            return None  # The class was refused, and that is the error to report.
        table = parameters_of(info.data[key])
        if values and not table.model_fields:
            raise ValueError(
                f"{table.__name__} declares no parameters. Set {key} to a class of your own that "
                "has a Parameter."
            )
        return table.model_validate(values or {}) if table.model_fields else None

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        values = {key.name: key.value for key in keys_of(self)}
        regimes = self.economy.regimes
        for key, value in values.items():
            if isinstance(value, RegimeTable) and set(value) != set(regimes):
                raise key_error(
                    key,
                    f"it has values for {', '.join(value) or 'no regime'}, but economy.regimes are "
                    f"{', '.join(regimes)}. Give one value for each regime, or one for all.",
                )
        if self.importance.transitions is not None:
            self.economy.check_chain("importance.transitions", self.importance.transitions)
        for number, event in enumerate(self.script):
            if event.regime is not None and event.regime not in regimes:
                hint = suggest(event.regime, regimes)
                raise key_error(f"script.{number}.regime", f"there is no such regime. {hint}")
            event.check(self.economy, f"script.{number}")
        if self.assessment.needs_scores and isinstance(self.early_warning, NoEarlyWarning):
            raise key_error(
                "assessment.kind",
                f'{self.assessment.kind} needs scores. Set early_warning.kind = "ordered_logit".',
            )
        sources = self.dynamics.probability_from if isinstance(self.dynamics, RatedDynamics) else ()
        if "early_warning" in sources and isinstance(self.early_warning, NoEarlyWarning):
            raise key_error(
                "dynamics.probability_from",
                'early_warning needs a model. Set early_warning.kind = "ordered_logit".',
            )
        if self.assessment.risk_pricing is not None and not self.dynamics.offers_risk:
            raise key_error(
                "assessment.risk_pricing",
                "these dynamics do not describe a bank's risk. Unset it, or use lognormal "
                "or structural dynamics.",
            )
        if self.examination.interval * self.steps_per_year < 1 - 1e-9:
            raise key_error(
                "examination.interval",
                "a bank is examined at most once a period, so this would change nothing. Set "
                f"steps_per_year to {math.ceil(round(1 / self.examination.interval, 6))} or more.",
            )
        if isinstance(self.dynamics, RecordedDynamics) and self.years > len(self.dynamics.years):
            most = len(self.dynamics.years)
            raise key_error("years", f"dynamics.years holds only {most}. Run for no longer.")
        for key in self.inputs:
            if key not in values:
                raise key_error(f"inputs.{key}", f"no such key to label. {suggest(key, values)}")
        return self


def amended(base: Document, changes: Mapping[str, Any], source: str) -> Document:
    """Lay changes over a scenario's document, which may still lack its banks."""
    return amending.amended(
        base, changes, lambda document: _read({"population": {"kind": "file"}, **document}, source)
    )


def _read(document: Document, source: str) -> Scenario:
    version = document.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source}: format: this scenario is in format {version}, and this depositsim reads up "
            f"to {FORMAT}. Upgrade depositsim."
        )
    refuse_removed(document, source)
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        raise input_error(error, source) from None


def build(
    document: Document,
    source: str,
    banks: pd.DataFrame | BankTable | None = None,
    like: Scenario | None = None,
    loans: tuple[Loan, ...] | None = None,
) -> Scenario:
    """Check a document and its banks, and return the scenario.

    ``banks`` stands in for the document's population. ``like`` lends the banks that it has already
    read, if its population is the same. ``loans`` stands in for a file of exposures.
    """
    scenario = _read(document, source)
    table, roster = banks if isinstance(banks, BankTable) else None, None
    if isinstance(banks, pd.DataFrame) and isinstance(scenario.population, FilePopulation):
        table = scenario.population.with_parents(
            scenario.population.table(banks), scenario.currency
        )
    elif table is None and like is not None and like.population == scenario.population:
        table = like.bank_table
        if like.industry == scenario.industry:
            roster = like.roster
            loans = like.loans if like.contagion == scenario.contagion else loans
    scenario._take(table, roster, loans)  # noqa: SLF001 (this is its constructor)
    check_against_banks(scenario, source)
    if not isinstance(banks, BankTable) and (like is None or table is not like.bank_table):
        check_currency(scenario, document, source)
    return scenario


def with_roster(scenario: Scenario, roster: Roster) -> Scenario:
    """Return the same rules for another roster. If banks lend to each other, it holds the same."""
    other = scenario.model_copy()
    other._take(scenario.bank_table, roster, scenario.loans)  # noqa: SLF001
    return other


def share_memo(scenario: Scenario, memo: Memo) -> None:
    """Let a scenario use what was worked out for another, whose banks face the same rules."""
    scenario._memo = memo  # noqa: SLF001


def classes_in(scenario: Scenario) -> set[Any]:
    """Return the class of each agent, and of each rule that is ever in force."""
    cases = scenario, *scenario.policies.values()
    parts = {type(part) for rules in cases for _, part in rules if isinstance(part, Part)}
    return {getattr(scenario, key) for key in OWN_TABLES} | parts - {type(scenario.population)}
