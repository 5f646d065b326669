"""Turning a macroeconomic scenario into a script of common conditions."""

from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.machinery.errors import InputError
from depositsim.scenarios.document.nested import to_value
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.sources.macro_file import read_macro
from depositsim.scenarios.tables.reader import Source

CRISIS_FROM = 0.25
"""The stress from which a year counts as a crisis."""


def following(scenario: Scenario, source: Source, keep_horizon: bool) -> Scenario:
    """Return the scenario with its economy scripted by a file, and by default as long as that."""
    economy = scenario.economy
    if economy.macro is None or economy.conditions is None or economy.rates is None:
        raise InputError(
            f"macro: {scenario.name} has no estimates of how banks respond to the economy. Use "
            "us-banks, a scenario that extends it, or the result of 'fit banks --macro'."
        )
    past = economy.years_before(scenario.report_year)
    stress, script = past[-1].stress if past else 0.0, list[dict[str, Any]]()
    for year, changes in enumerate(read_macro(source).to_dict("records"), 1):
        values = {str(name): x for name, x in changes.items()} | {"last_stress": stress}
        stress = float(np.clip(economy.macro.stress.at(values), -1, 5))
        forced = {
            "stress": stress,
            "market_shock": np.clip(economy.macro.market_shock.at(values), -10, 10),
            "rate_change": np.clip(values["rate_change"], -0.1, 0.1),
        }
        rounded = {name: round(float(x), 5) for name, x in forced.items()}
        script.append({"year": year, "regime": economy.regime_of(stress >= CRISIS_FROM), **rounded})
    name = "a DataFrame" if isinstance(source, pd.DataFrame) else str(source).replace("\\", "/")
    note = f"the conditions that economy.macro gives for {name.rpartition('/')[2]}"
    return scenario.replace(
        {
            # Later events win, so the file outranks any conditions that the scenario scripts.
            "script": [*to_value(scenario.script, None, keep_classes=True), *script],
            "years": scenario.years if keep_horizon else len(script),
            "inputs": {"script": {"basis": "estimated", "note": note}},
        }
    )
