"""Bringing the manifest of a result in an older format up to today's.

Each step reads only what its format stored, and so depends on no model.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from depositsim.core.units import FRACTION, money_in
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.description import assumptions, overview
from depositsim.scenarios.description.facts import CapitalLines, Facts
from depositsim.scenarios.description.origin import MOST_TOLD
from depositsim.scenarios.document.labels import Label
from depositsim.scenarios.document.nested import Document, leaves
from depositsim.scenarios.document.toml_writer import toml_value

EARLIER_MODEL = 0
"""Stands for the model of any release that did not number its own."""


def migrated(manifest: Document, inputs: BankTable, banks: pd.DataFrame) -> Document:
    """Return a manifest in today's format. Format 1 had no facts, no history and no model."""
    if manifest["format_version"] > 1:
        return manifest
    facts = _facts(manifest["scenario"], inputs, banks)
    return {"failures": False, **manifest, "model": EARLIER_MODEL, "history": False, "facts": facts}


def _facts(scenario: Document, inputs: BankTable, banks: pd.DataFrame) -> Facts:
    """Read the facts off a whole scenario in format 1 or 2."""
    keys, report, fund = leaves(scenario), scenario["report"], scenario["fund"]
    labels = {key: Label.model_validate(label) for key, label in scenario["inputs"].items()}
    currency = keys.get("population.currency") or inputs.currency or keys.get("currency", "$")
    rows, record = inputs.frame, fund.get("record", {})
    if keys.get("industry.traded_only") and rows["market_equity"].notna().any():
        rows = rows.dropna(subset="market_equity")
    count, companies = int(rows["members"].fillna(1).sum()), banks["holding_company"].nunique()
    totals = count, companies, banks["assets"].sum(), banks["insured_deposits"].sum()
    targets = {x for key, x in keys.items() if key.endswith("assessment.target_ratio")}
    matters = [
        each["words"].replace("{}", value) + assumptions.basis(each["key"], labels)
        for each in report.get("matters", ())
        if each["words"] and (value := _written(scenario, each["key"]))
    ]

    def rate(key: str) -> Any:
        return FRACTION.read(keys[key]) if key in keys else None

    lines = (rate(f"categories.{line}") for line in ("well", "adequate", "critical"))
    return Facts(
        **{key: scenario[key] for key in ("name", "title", "source", "years", "steps_per_year")},
        currency=currency,
        synthetic=inputs.synthetic,
        report_year=None if inputs.synthetic else inputs.report_year,
        regimes=scenario["economy"]["regimes"],
        capital_lines=CapitalLines(*lines, rate("closure.capital_ratio")),  # type: ignore[call-arg]
        assessment_base=scenario["assessment"]["base"],
        target_ratio=rate("assessment.target_ratio") if len(targets) == 1 else None,
        stops_when_insolvent=fund["stops_when_insolvent"],
        has_backstop="backstop" in fund,
        has_buyers="buyers" in scenario.get("purchases", {}),
        is_tilted=any(scenario["importance"].values()),
        follows_record=keys["dynamics.kind"] == "recorded",
        first_year=record.get("first_year"),
        real_ratios=tuple(map(FRACTION.read, record.get("reserve_ratio", ())[: scenario["years"]])),
        tail=rate("report.tail"),
        ratios=tuple(map(FRACTION.read, report["ratios"])),
        by_year=report["by_year"],
        evidence=report.get("evidence", ""),
        banks=overview.dated(inputs, count),
        industry=overview.size_of(inputs, *totals, money_in(currency)),
        caveats=tuple(overview.by_basis(labels)),
        notes=tuple(map(str, inputs.notes)),
        main_assumptions=tuple(matters[:MOST_TOLD]),
        are_ranked=True,
        assumptions=tuple(assumptions.labelled(_settings(keys), labels)),
    )


def _settings(keys: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """Yield each key with its value. What a key meant was not stored."""
    for key, value in keys.items():
        if value not in ({}, [], None):
            yield key, toml_value(value).replace('"', ""), ""


def _written(scenario: Document, key: str) -> str:
    """Return a key's value as it was stored, or nothing if it was not set."""
    value: Any = scenario
    try:
        for name in key.split("."):
            value = value[int(name) if isinstance(value, list) else name]
    except (LookupError, TypeError, ValueError):
        return ""
    return f"{value:.3g}" if isinstance(value, float) else str(value)
