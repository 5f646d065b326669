"""A run's record as the tables that users see."""

import numpy as np
import pandas as pd

from depositsim.results.attribution import tail_costs
from depositsim.results.estimates import Z, wilson_interval
from depositsim.results.record import Record
from depositsim.scenarios.scenario import Scenario


def path_table(record: Record, scenario: Scenario) -> pd.DataFrame:
    """Return a row per path: its totals over the horizon, and the fund's low points."""
    paths = pd.DataFrame(record.paths).rename_axis("path")
    paths["failed_share"] = paths["failures"] / scenario.roster.count
    banks, position = scenario.roster.banks, record.paths["insolvency_cause"]
    paths["insolvency_cause"] = pd.Categorical.from_codes(position, pd.Index([b.id for b in banks]))
    paths["insolvency_cause"] = paths["insolvency_cause"].astype("string")
    classes = list(dict.fromkeys(bank.size_class for bank in sorted(banks, key=lambda b: b.rank)))
    if len(classes) > 1:
        codes = np.array([*(classes.index(bank.size_class) for bank in banks), -1])
        paths["insolvency_class"] = pd.Categorical.from_codes(codes[position], pd.Index(classes))
    share = scenario.population.share_of_industry * scenario.roster.share_of_table
    if share < 1:
        paths["industry_fair_value"] = paths["fair_value"] / share
    return paths


def fund_table(record: Record, scenario: Scenario) -> pd.DataFrame:
    """Return a row per path and year: the fund's ledger and position. Year 0 is the start."""
    paths, years = record.years["regime"].shape
    fund = pd.DataFrame(
        {
            "path": np.repeat(np.arange(paths), years),
            "year": np.tile(np.arange(years), paths),
            **{name: values.ravel() for name, values in record.years.items()},
        },
        copy=False,
    )
    fund["regime"] = pd.Categorical.from_codes(fund["regime"], pd.Index(scenario.economy.regimes))
    fund["balance"] = fund["assets"] - fund["loss_reserve"]
    fund["reserve_ratio"] = fund["balance"] / fund["insured_deposits"]
    return fund


def bank_table(record: Record, scenario: Scenario) -> pd.DataFrame:
    """Return a row per bank: its chance of failing and its cost, with 95% intervals."""
    profiles, sums, n = scenario.roster.banks, record.banks, len(record.paths["failures"])
    banks = pd.DataFrame(
        {
            "id": [bank.id for bank in profiles],
            "name": [bank.name for bank in profiles],
            "holding_company": pd.array(
                [bank.holding_company for bank in profiles], dtype="string"
            ),
            "holding_company_name": pd.array(
                [bank.holding_company_name for bank in profiles], dtype="string"
            ),
            "size_class": [bank.size_class for bank in profiles],
            "assets": [bank.assets for bank in profiles],
            "insured_deposits": [bank.claims[0] for bank in profiles],
        }
    )
    failures = sums["failures"] / np.array([bank.members for bank in profiles])
    banks["failure_probability"] = failures / n
    banks["failure_probability_low"], banks["failure_probability_high"] = wilson_interval(
        failures, n
    )
    for column, name in (("expected_cost", "cost"), ("fair_value", "fair_value")):
        mean = sums[name] / n
        variance = np.maximum(sums[f"{name}_squared"] / n - mean**2, 0)
        half = Z * np.sqrt(variance / (n - 1)) if n > 1 else np.nan
        banks[column] = mean
        banks[f"{column}_low"] = np.where(mean >= 0, np.maximum(mean - half, 0), mean - half)
        banks[f"{column}_high"] = mean + half
    banks["tail_cost"] = tail_costs(
        sums["cost_by_band"],
        record.paths["failure_losses"],
        scenario.roster.insured_deposits,
        scenario.report.tail,
    )
    return banks
