"""The facts of a scenario that pages show, as plain data that outlasts the model."""

from typing import NamedTuple

from pydantic import BaseModel, ConfigDict

from depositsim.core.units import Unit, money_in


class Assumption(NamedTuple):
    """One key of a scenario, in words."""

    key: str
    value: str
    meaning: str
    basis: str


class ScriptedFailure(NamedTuple):
    """A bank that the script leaves short by a share of its assets."""

    year: int
    id: str
    loss_rate: float


class CapitalLines(NamedTuple):
    """The capital ratios at which the regulator acts, at the start."""

    well: float
    adequate: float
    critical: float
    closure: float | None

    @property
    def apply(self) -> bool:
        """Whether banks are put in categories. A scenario with none sets the lines below zero."""
        return self.well > 0


class Facts(BaseModel):
    """All that tables, plots and reports need to know of the scenario behind them.

    Results and games store these, so a field that is added later needs a default.
    """

    model_config = ConfigDict(frozen=True)

    name: str
    title: str
    source: str
    currency: str
    years: int
    steps_per_year: int
    synthetic: bool
    report_year: int | None
    """The calendar year at whose end the run starts, if its banks are real and have a date."""
    regimes: tuple[str, ...]
    capital_lines: CapitalLines
    assessment_base: str
    target_ratio: float | None
    """The fund's target, if it has one and the same in every year."""
    stops_when_insolvent: bool
    has_backstop: bool
    has_buyers: bool
    is_tilted: bool
    follows_record: bool
    """Whether failures are those of a real record, and not drawn."""
    first_year: int | None
    """The calendar year of the first simulated one, if the fund has a real record."""
    real_ratios: tuple[float, ...]
    scripted_failures: tuple[ScriptedFailure, ...] = ()

    tail: float
    ratios: tuple[float, ...]
    by_year: bool
    evidence: str
    """This and the three above are the scenario's keys under ``report``."""

    banks: str
    """Their count, and their date if they are real."""
    industry: str
    """A few sentences on them."""
    caveats: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...]
    """What was done in reading the banks."""
    changes: tuple[str, ...] = ()
    """A sentence on each key that was changed for the run."""
    main_assumptions: tuple[str, ...]
    are_ranked: bool
    """Whether those are the ones that matter most."""
    assumptions: tuple[Assumption, ...]

    @property
    def money(self) -> Unit:
        """How sums are written for people."""
        return money_in(self.currency)
