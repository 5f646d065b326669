"""A run's record as the tables that users see."""

import numpy as np
import pandas as pd

from depositsim.results.bank_costs import bank_estimates
from depositsim.results.record import Record, size_groups
from depositsim.scenarios.populations.new_banks import new_id
from depositsim.scenarios.scenario import Scenario


def path_table(record: Record, scenario: Scenario) -> pd.DataFrame:
    """Return a row per path: its totals over the horizon, and the fund's low points."""
    columns = {name: values for name, values in record.paths.items() if name != "by_group"}
    paths = pd.DataFrame(columns, copy=False).rename_axis("path")
    of_starters = paths["failures"] - record.paths.get("new_bank_failures", 0)
    paths["failed_share"] = of_starters / scenario.roster.count
    banks, position = scenario.roster.banks, record.paths["insolvency_bank"]
    newer = map(new_id, range(1, position.max() + 2 - len(banks)))
    ids = np.array([*(bank.id for bank in banks), *newer, None], dtype=object)
    paths["insolvency_bank"] = pd.array(ids[position], dtype="string")
    classes = list(dict.fromkeys(bank.size_class for bank in sorted(banks, key=lambda b: b.rank)))
    if len(classes) > 1:
        codes = np.array([*(classes.index(bank.size_class) for bank in banks), -1])
        peer = record.paths["insolvency_class"]
        paths["insolvency_class"] = pd.Categorical.from_codes(codes[peer], pd.Index(classes))
        paths["insolvent_by_top_ten"] = np.append(size_groups(scenario)["top_ten"], False)[peer]
    share = scenario.population.share_of_industry * scenario.roster.share_of_table
    if share < 1:
        paths["industry_fair_value"] = paths["fair_value"] / share
    paths.attrs["years"] = scenario.years
    return paths


def fund_table(record: Record, scenario: Scenario, first_path: int) -> pd.DataFrame:
    """Return a row per path and year: the fund's ledger and position. Year 0 is the start."""
    paths, years = record.years["regime"].shape
    fund = pd.DataFrame(
        {
            "path": np.repeat(first_path + np.arange(paths), years),
            "year": np.tile(np.arange(years), paths),
            **{name: values.ravel() for name, values in record.years.items()},
        },
        copy=False,
    )
    fund["regime"] = pd.Categorical.from_codes(fund["regime"], pd.Index(scenario.economy.regimes))
    fund["balance"] = fund["assets"] - fund["loss_reserve"]
    fund["reserve_ratio"] = fund["balance"] / fund["insured_deposits"]
    if "weight" in record.paths:
        fund["weight"] = np.repeat(record.paths["weight"], years)
    return fund


def bank_table(record: Record, scenario: Scenario) -> pd.DataFrame:
    """Return a row per bank: its chance of failing and its cost, with 95% intervals."""
    profiles = scenario.roster.banks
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
            "pooled": [bool(bank.pooled) for bank in profiles],
            "assets": [bank.assets for bank in profiles],
            "insured_deposits": [bank.claims[0] for bank in profiles],
            "estimated": [" ".join(bank.estimated) for bank in profiles],
        }
    )
    members = np.array([bank.members for bank in profiles])
    return banks.assign(**bank_estimates(record, banks, members, scenario.report.tail))
