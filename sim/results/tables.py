"""A run's record as the tables that users see."""

import numpy as np
import pandas as pd

from depositsim.results.attribution import tail_weights
from depositsim.results.estimates import Z, effective_paths, margins, wilson_interval
from depositsim.results.pricing import price_columns
from depositsim.results.record import Record, size_groups
from depositsim.scenarios.populations.new_banks import new_id
from depositsim.scenarios.scenario import Scenario

_BY_BANK = {"failure_probability": "failures", "expected_cost": "cost", "fair_value": "fair_value"}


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
            "pooled": [bool(bank.pooled) for bank in profiles],
            "assets": [bank.assets for bank in profiles],
            "insured_deposits": [bank.claims[0] for bank in profiles],
            "estimated": [" ".join(bank.estimated) for bank in profiles],
        }
    )
    members, weights = np.array([bank.members for bank in profiles]), record.paths.get("weight")
    for column, name in _BY_BANK.items():
        each = members if name == "failures" else 1
        mean = sums[name] / each / n
        variance = np.maximum(sums[f"{name}_squared"] / each**2 / n - mean**2, 0)
        third = sums[f"{name}_cubed"] / each**3.0 / n - 3 * mean * variance - mean**3
        if weights is not None and (spread := weights.var()) > 0:
            # The weights as a control variate, as in the summary, so that the banks add up to it.
            slope = (sums[f"{name}_cross"] / each / n - mean * weights.mean()) / spread
            mean = mean - slope * (weights.mean() - 1)
            variance = np.maximum(variance - slope**2 * spread, 0)
        below, above = margins(Z, np.sqrt(variance * n / (n - 1 or np.nan)), third, n)
        low, high = np.where(mean >= 0, np.maximum(mean - below, 0), mean - below), mean + above
        if name == "failures":
            # Wilson's interval is for counts: of one bank's failures, or of none at all.
            trials = n if weights is None else effective_paths(weights)
            counted = (mean == 0) | ((members == 1) & (weights is None))
            low, high = np.where(counted, wilson_interval(mean * trials, trials), (low, high))
            mean, low, high = (
                np.clip(x, 0, np.where(members == 1, 1, np.inf)) for x in (mean, low, high)
            )
        banks[[column, f"{column}_low", f"{column}_high"]] = np.transpose([mean, low, high])
    in_tail = tail_weights(
        record.paths["failure_losses"],
        np.ones(n) if weights is None else weights,
        scenario.roster.insured_deposits,
        scenario.report.tail,
    )
    banks["tail_cost"] = sums["cost_by_band"] @ in_tail / n
    return banks.assign(**price_columns(sums, banks, n, in_tail))
