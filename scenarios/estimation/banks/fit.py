"""Fitting every equation to a panel, and writing the estimates as a scenario."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.agents.economy.rates import RateSettings
from depositsim.agents.economy.states import CRISIS_FROM, StateSettings
from depositsim.core.errors import InputError
from depositsim.regulators.reserving import LikelyFailureReserving
from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.macro_file import read_macro
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.data.tables.writer import write_bytes
from depositsim.scenarios.document.keys import keys_of
from depositsim.scenarios.document.nested import Document, nested
from depositsim.scenarios.document.toml_writer import document_text
from depositsim.scenarios.estimation.banks import (
    appetites,
    booms,
    capital,
    costs,
    cycle,
    earnings,
    exits,
    growth,
    hidden,
    loans,
    missing,
    repricing,
)
from depositsim.scenarios.estimation.banks.industry import describe_industry
from depositsim.scenarios.estimation.banks.panel import Panel, PanelSource, read_panel
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    under,
    values_of,
)
from depositsim.scenarios.loading import load
from depositsim.scenarios.migrations import FORMAT
from depositsim.scenarios.populations.missing import guaranteed_loans
from depositsim.scenarios.scenario import Scenario

BASE = "us-banks"
"""The scenario whose assumptions the fit is made under, and that its result extends."""

_FEWEST_FAILURES, _FEWEST_YEAR_ENDS = 10, 4
_NEEDED = (
    ("loans",),
    ("nonaccrual_loans",),
    ("net_income",),
    ("loan_loss_provisions", "net_charge_offs"),
)
_CAUSES = {"closure": "loan losses or a write-down", "sudden": "fraud", "run": "a run"}
_FEW_COSTS = "Too few failures have a cost to estimate the losses in resolution"
_NO_INTEREST = (
    "The panel lacks interest_income or interest_expense (FDIC fields INTINC and EINTEXP), from "
    "which the effect of rates on income is estimated"
)
_NO_STATES = "Too few of the panel's banks are in states whose house prices fell in its crises"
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
    assert isinstance(base.dynamics, StructuralDynamics)
    banks, workout = panel.bank_years, base.dynamics.workout
    # Trust companies and banks in their first years are no guide to the others.
    is_lender = banks["next_assets"].notna() & (banks["loans"] > 0.1) & (banks["capital"] < 0.3)
    guaranteed = loans.fit_guaranteed(banks[is_lender])
    states = base.economy.conditions.states if base.economy.conditions else None
    banks = _less_guaranteed(banks, guaranteed.value)
    banks["state_fall"] = cycle.state_falls(banks, states or StateSettings())
    dynamics, years = loans.fit_bad_loans(banks[is_lender], workout)
    state_loading = dynamics.pop("state_loading")
    years = _with_rates(years.assign(crisis=years["stress"] >= CRISIS_FROM), macro, base)
    rise = years["stress"].diff().clip(lower=0).fillna(0)
    years = years.join(industry := booms.industry_by_year(panel))
    changes = {"stress_rise": rise, "deposit_rise": industry["deposits"].diff().fillna(0)}
    changes["last_stress"] = years["stress"].shift(fill_value=0.0)
    common = years[["stress", "crisis", "securities_loss"]].assign(**changes)
    banks = exits.with_causes(banks.join(common, on="year"), base)
    banks["stress"] += state_loading.value * banks["state_fall"]
    lenders = banks[is_lender].assign(rate_effect=0.0, next_rate_effect=0.0)
    elasticity = dynamics["dispersion_size_elasticity"].value
    total_assets = pd.Series({year: t.frame["assets"].sum() for year, t in panel.tables.items()})
    dynamics |= loans.fit_loan_losses(lenders, workout, elasticity)
    rates = base.economy.rates or RateSettings()
    shape = cycle.fit_shape(years)
    optional = {
        "The panel's worst years are too few to give a crisis's shape": shape,
        "With no macro file, rates stand still and the response to the economy is not estimated": (
            {}
            if macro is None
            else cycle.fit_macro(years, macro.loc[years.index], rates.securities_duration)
        ),
        "No failure looks like a run": exits.fit_runs(banks, base),
    }
    if states is not None:
        optional[_NO_STATES] = cycle.fit_states(banks, years, states, state_loading)
    dynamics |= capital.fit_capital(lenders, base.dynamics) | earnings.fit_yields(lenders)
    own = {key: x.value for key, x in dynamics.items() if "." not in key}
    so_far = base.dynamics.model_copy(update=own)
    growing, explained = growth.fit_growth(lenders, total_assets, so_far.usual_line)
    lending, lending_shocks = growth.fit_loan_share(lenders, elasticity)
    banks["explained_growth"] = explained.reindex(banks.index, fill_value=0.0)
    estimates = hidden.fit_hidden_odds(banks) | exits.fit_flight(banks, base)
    estimates["industry.guaranteed_past_due"] = guaranteed
    flight = {key: x.value for key, x in estimates.items() if key == "runs.chance.flight"}
    optional[_FEW_COSTS] = costs.fit_costs(banks, panel, base.replace(flight))
    if macro is not None:
        found = _repricing(lenders, macro, rates)
        rule = base.dynamics.repricing.model_copy(update=values_of(found))
        lenders = lenders.assign(
            **repricing.rate_effects(lenders, years["rate_change"], rule, rates)
        )
        optional[_NO_INTEREST] = under("dynamics.repricing", found)
        memory = shape.get("economy.conditions.memory", Coefficient(0.0)).value
        estimates |= cycle.fit_property_loading(years, macro.loc[years.index], memory)
    earning, income_shocks = earnings.fit_earnings(lenders, elasticity, so_far)
    dynamics |= growing | lending | earning
    dynamics |= growth.fit_wildness(lenders, income_shocks, lending_shocks)
    estimates = under("dynamics", dynamics) | estimates | cycle.fit_transitions(panel, years)
    estimates |= exits.fit_other_exits(banks, base)
    if base.economy.booms is not None:
        optional |= _over_decades(banks, years, panel, estimates, base.dynamics)
    for found in optional.values():
        estimates |= found
    if isinstance(base.reserving, LikelyFailureReserving):  # It goes by the other estimates.
        estimates = {key: x for key, x in estimates.items() if not key.startswith("reserving.")}
    chance, error = estimates["dynamics.sudden_chance"]
    estimates["dynamics.sudden_error"] = Coefficient(error / chance if chance else 0.0)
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
    document = _changes(estimates, years, sample, base, has_rates=macro is not None)
    if usual := missing.usual_figures(panel):
        document["industry"]["usual_figures"] = usual
        label = document["inputs"]["economy.conditions.record"]
        document["inputs"] |= {f"industry.usual_figures.{key}": label for key in usual}
    return BankFit(table, years, sample, tuple(notes), document, population)


def _less_guaranteed(banks: pd.DataFrame, per_mortgage: float) -> pd.DataFrame:
    """Take guaranteed loans out of the bad ones, at both ends of each year."""
    later = banks.filter(like="next_").rename(columns=lambda name: name.removeprefix("next_"))
    return banks.assign(
        bad_loans=banks["bad_loans"] - guaranteed_loans(banks, per_mortgage),
        next_bad_loans=later["bad_loans"] - guaranteed_loans(later, per_mortgage),
    )


def _over_decades(
    banks: pd.DataFrame,
    years: pd.DataFrame,
    panel: Panel,
    so_far: Estimates,
    dynamics: StructuralDynamics,
) -> dict[str, Estimates]:
    """Return each part of how banks change, under what its absence would mean."""
    levels = years[["level", "lending_change"]].assign(deposit_boom=years["deposits"])
    banks = banks[banks["next_assets"].notna()].join(levels, on="year")
    lenders = banks[(banks["loans"] > 0.1) & (banks["next_loans"] > 0.1)]
    usual_capital = max(dynamics.usual_line + so_far["dynamics.usual_buffer"].value, 0.05)
    lending = booms.fit_lending(years)
    if lending:
        elasticity = so_far["dynamics.dispersion_size_elasticity"].value
        lending |= appetites.fit_lending(lenders)
        lending |= appetites.fit_growth(lenders, usual_capital, elasticity)
    if deposits := booms.fit_deposits(years):
        deposits |= appetites.fit_funding(lenders)
    new_banks = booms.fit_new_banks(years, panel)
    return {
        "The panel has under ten years of construction loans, to show how they boom": lending,
        "The panel has under ten years of insured deposits under one cover": deposits,
        "Too few banks open in the panel to show what new ones are like": new_banks,
    }


def _with_rates(years: pd.DataFrame, macro: pd.DataFrame | None, base: Scenario) -> pd.DataFrame:
    """Add each year's change in rates, and the unrealised loss on securities at its end."""
    rates, turnover = base.economy.rates or RateSettings(), base.economy.securities_turnover
    years = years.assign(rate_change=0.0 if macro is None else macro["rate_change"])
    losses = [rates.loss_after(years.loc[:year, "rate_change"], turnover) for year in years.index]
    return years.assign(securities_loss=losses)


def _repricing(lenders: pd.DataFrame, macro: pd.DataFrame, rates: RateSettings) -> Estimates:
    known = lenders.dropna(subset=[f"{t}{c}" for t in ("", "next_") for c in repricing.COLUMNS])
    return repricing.fit_repricing(known, macro, rates) if len(known) else {}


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


def _changes(
    estimates: Estimates, years: pd.DataFrame, sample: str, base: Scenario, has_rates: bool
) -> Document:
    values: dict[str, Any] = {
        "dynamics.kind": base.dynamics.kind,
        "runs.kind": "uninsured",
        "closure.kind": base.closure.kind,
        "resolution.kind": "depositor_preference",
    }
    values |= {
        key: estimate.value for key, estimate in estimates.items() if not key.startswith(_LISTS)
    }
    chain, chances = (
        [e.value for k, e in estimates.items() if k.startswith(name)] for name in _LISTS
    )
    values |= dict(zip(_LISTS, ([chain[:2], chain[2:]], chances), strict=True))
    if chances:
        values["reserving.kind"] = "expected_loss"
    else:
        del values["reserving.failure_probabilities"]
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
    if "lending_change" in years:
        usual_rate = values.get("new_banks.rate")
        values["economy.booms.record"] = booms.record_of(years, usual_rate)
        inputs["economy.booms.record"] = inputs["economy.conditions.record"]
    for key, (_, error) in estimates.items():
        inputs[key] = {
            "basis": "estimated",
            **({} if np.isnan(error) else {"standard_error": error}),
        }
    return {**nested(values), "inputs": inputs}
