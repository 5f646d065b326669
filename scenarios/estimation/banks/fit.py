"""Fitting every equation to a panel, and writing the estimates as a scenario."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.dynamics.estimated import EstimatedDynamics
from depositsim.agents.machinery.errors import InputError
from depositsim.agents.rates import RateSettings
from depositsim.agents.runs import RunChance
from depositsim.scenarios.document.keys import keys_of
from depositsim.scenarios.document.nested import Document, nested
from depositsim.scenarios.document.toml_writer import document_text
from depositsim.scenarios.document.versions import FORMAT
from depositsim.scenarios.estimation.banks import costs, cycle, earnings, exits, loans
from depositsim.scenarios.estimation.banks.industry import describe_industry
from depositsim.scenarios.estimation.banks.panel import Panel, PanelSource, read_panel
from depositsim.scenarios.estimation.banks.regressions import Coefficient, Estimates, under
from depositsim.scenarios.loading import load
from depositsim.scenarios.macro_script import CRISIS_FROM
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.sources.bank_columns import COLUMNS
from depositsim.scenarios.sources.macro_file import read_macro
from depositsim.scenarios.sources.read_options import ReadOptions
from depositsim.scenarios.tables.reader import Source
from depositsim.scenarios.tables.writer import write_bytes

BASE = "us-banks"
"""The scenario whose assumptions the fit is made under, and that its result extends."""

_FEWEST_FAILURES, _FEWEST_YEAR_ENDS = 10, 4
_NEEDED = (
    ("loans",),
    ("nonaccrual_loans",),
    ("net_income",),
    ("loan_loss_provisions", "net_charge_offs"),
)
_LISTS = ("economy.transitions", "reserving.failure_probabilities")


@dataclass(frozen=True, eq=False)
class BankFit:
    """Estimates of how banks behave, from ``fit_banks``."""

    estimates: pd.DataFrame
    """A row for each scenario key: its ``value`` and its ``standard_error``."""
    conditions: pd.DataFrame
    """A row for each year: its common conditions."""
    sample: str
    """What it was fitted to, in words."""
    notes: tuple[str, ...]
    changes: Document
    """The estimates as changes to a scenario, without the synthetic industry."""
    population: Document
    """A synthetic industry that is like the panel's last year."""

    def to_toml(self, extends: str | None = BASE) -> str:
        """Return a scenario file that lays the estimates over another scenario."""
        about = {
            "basis": "synthetic",
            "note": f"invented banks, shaped on the real ones of {self.population['report_date']}",
        }
        head = {
            "format": FORMAT,
            "extends": extends,
            "title": f"Banks as estimated from {self.sample}",
        }
        inputs = {"population": about, **self.changes["inputs"]}
        tables = {k: v for k, v in self.changes.items() if k != "inputs"}
        document = {**head, **tables, "population": self.population, "inputs": inputs}
        return "# Written by 'depositsim fit banks'.\n" + document_text(document)

    def save(
        self, file: str | os.PathLike[str], *, extends: str | None = BASE, overwrite: bool = False
    ) -> None:
        """Write that file."""
        write_bytes(self.to_toml(extends).encode(), Path(file), overwrite)


def fit_banks(
    panel: PanelSource,
    failures: Source,
    *,
    macro: Source | None = None,
    reading: ReadOptions | None = None,
    reading_failures: ReadOptions | None = None,
) -> BankFit:
    """Estimate how banks earn, lose, pay out, fail and are bought, with standard errors.

    Args:
        panel: A folder with a bank file for each year-end, or a dict of tables by year.
        failures: A list of failures, with the same ids.
        macro: The Federal Reserve's quarterly history. Without it, interest rates are taken to
            have stood still, and the response to the economy is not estimated.
        reading: How to read the bank files.
        reading_failures: How to read the failures.
    """
    history = None if macro is None else read_macro(macro)
    return fit_panel(read_panel(panel, failures, reading, reading_failures), history, load(BASE))


def fit_panel(panel: Panel, macro: pd.DataFrame | None, base: Scenario) -> BankFit:
    """Fit a panel that has been read, under a scenario's assumptions."""
    _refuse_thin(panel, macro)
    assert isinstance(base.dynamics, EstimatedDynamics)
    banks, workout, rates = (
        panel.bank_years,
        base.dynamics.workout,
        base.economy.rates or RateSettings(),
    )
    # Trust companies and banks in their first years are no guide to the others.
    is_lender = banks["next_assets"].notna() & (banks["loans"] > 0.1) & (banks["capital"] < 0.3)
    dynamics, years = loans.fit_bad_loans(banks[is_lender], workout)
    years["crisis"] = years["stress"] >= CRISIS_FROM
    years["rate_change"] = 0.0 if macro is None else macro["rate_change"]
    turnover = base.economy.securities_turnover
    years["securities_loss"] = [
        rates.loss_after(years.loc[:y, "rate_change"], turnover) for y in years.index
    ]
    banks = exits.with_causes(banks.join(years, on="year"), base)
    lenders, elasticity = banks[is_lender], dynamics["dispersion_size_elasticity"].value
    total_assets = pd.Series(
        {year: table.frame["assets"].sum() for year, table in panel.tables.items()}
    )
    dynamics |= loans.fit_loan_losses(lenders, workout, elasticity) | loans.fit_loan_mix(lenders)
    dynamics |= earnings.fit_earnings(lenders, elasticity) | earnings.fit_capital(
        lenders, total_assets
    )
    large_from = (
        getattr(base.runs, "chance", None) or RunChance(constant=0, fragility=0)
    ).large_from
    optional = {
        "The panel's worst years are too few to give a crisis's shape": cycle.fit_shape(years),
        "Too few failures have a cost to estimate the losses in resolution": costs.fit_costs(
            banks, panel, base
        ),
        "With no macro file, rates stand still and the response to the economy is not estimated": (
            {}
            if macro is None
            else cycle.fit_macro(years, macro.loc[years.index], rates.securities_duration)
        ),
        "No failure looks like a run": exits.fit_runs(banks, large_from),
    }
    estimates = under("dynamics", dynamics) | cycle.fit_transitions(panel, years)
    estimates |= exits.fit_closure(banks, base) | exits.fit_other_exits(banks, base)
    for found in optional.values():
        estimates |= found
    causes = ", ".join(
        f"{n:,} by {_CAUSES[str(c)]}"
        for c, n in banks["cause"][banks["failed"]].value_counts().items()
    )
    sample = f"{len(banks):,} bank-years from {panel.years[0]} to {panel.years[-1]}"
    notes = [f"Failures: {causes}."]
    notes += [
        f"{reason}, so those keys keep the values of {base.name}."
        for reason, found in optional.items()
        if not found
    ]
    estimates = _within_range(estimates, base)
    table = pd.DataFrame(
        estimates.values(), pd.Index(estimates, name="key"), ["value", "standard_error"]
    )
    population = describe_industry(panel.tables[panel.years[-1]], base)
    changes = _changes(estimates, years, sample, has_rates=macro is not None)
    return BankFit(table, years, sample, tuple(notes), changes, population)


_CAUSES = {"closure": "closure", "sudden": "a sudden loss", "run": "a run"}


def _refuse_thin(panel: Panel, macro: pd.DataFrame | None) -> None:
    if len(panel.years) < _FEWEST_YEAR_ENDS:
        raise InputError(
            f"{panel.source}: it has {len(panel.years)} year-ends, and a fit needs "
            f"{_FEWEST_YEAR_ENDS} to tell what banks share from what is their own. Add more years."
        )
    for table in panel.tables.values():
        for names in _NEEDED:
            if table.frame[list(names)].isna().all(axis=None):
                fields = " or ".join(COLUMNS[name].fdic[0] for name in names)
                raise InputError(
                    f"{table.source}: a fit needs {' or '.join(names)} (FDIC field {fields}). "
                    "Add the column."
                )
    if (failed := int(panel.bank_years["failed"].sum())) < _FEWEST_FAILURES:
        raise InputError(
            f"{panel.source}: only {failed} of its banks fail within its years, and a fit needs "
            f"{_FEWEST_FAILURES}. Add more years."
        )
    if macro is not None and (absent := [y for y in panel.years[1:] if y not in macro.index]):
        raise InputError(
            f"macro: the file has nothing for {absent[0]}. Give the Federal Reserve's history."
        )


def _within_range(estimates: Estimates, base: Scenario) -> Estimates:
    """Round each estimate, and hold it within what its key may take."""
    bounds = {key.name: key.bounds for key in keys_of(base)}
    held = {}
    for key, (value, error) in estimates.items():
        inside = float(np.clip(value, *bounds.get(key, (-np.inf, np.inf))))
        known = inside == value and np.isfinite(error)
        held[key] = Coefficient(
            float(f"{inside:.4g}") + 0.0, float(f"{error:.2g}") if known else np.nan
        )
    return held


def _changes(estimates: Estimates, years: pd.DataFrame, sample: str, has_rates: bool) -> Document:
    values: dict[str, Any] = {
        "dynamics.kind": "estimated",
        "runs.kind": "uninsured",
        "closure.kind": "threshold",
    }
    values |= {"resolution.kind": "depositor_preference", "reserving.kind": "expected_loss"}
    values |= {
        key: estimate.value for key, estimate in estimates.items() if not key.startswith(_LISTS)
    }
    chain, chances = (
        [e.value for k, e in estimates.items() if k.startswith(name)] for name in _LISTS
    )
    values |= dict(zip(_LISTS, ([chain[:2], chain[2:]], chances), strict=True))
    values["economy.regimes"] = ["calm", "crisis"]
    values["economy.conditions.record"] = {
        "first_year": int(years.index[0]),
        **{name: (years[name].round(3) + 0.0).tolist() for name in ("stress", "market_shock")},
        "rate_change": (years["rate_change"].round(4) + 0.0).tolist() if has_rates else [],
        "crisis_years": years.index[years["crisis"]].tolist(),
    }
    inputs: dict[str, Any] = {
        "economy.conditions.record": {"basis": "estimated", "note": f"from {sample}"}
    }
    for key, (_, error) in estimates.items():
        inputs[key] = {
            "basis": "estimated",
            **({} if np.isnan(error) else {"standard_error": error}),
        }
    return {**nested(values), "inputs": inputs}
