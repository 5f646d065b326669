"""Turning a macroeconomic scenario into a script of common conditions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.economy.states import CRISIS_FROM
from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.macro_file import read_future
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.document.nested import to_value
from depositsim.scenarios.scenario import Scenario

_DOUBT = ". In doubt: "


def following(scenario: Scenario, sources: Sequence[Source], keep_horizon: bool) -> Scenario:
    """Return the scenario with its economy scripted by files, and by default as long as they."""
    economy = scenario.economy
    if economy.macro is None or economy.conditions is None or economy.rates is None:
        raise InputError(
            f"macro: {scenario.name} has no estimates of how banks respond to the economy. Use "
            "us-banks, a scenario that extends it, or the result of 'fit banks --macro'."
        )
    future = read_future(sources)
    past = economy.years_before(scenario.report_year)
    stress, script = past[-1].stress if past else 0.0, list[dict[str, Any]]()
    for year, changes in enumerate(future.changes.to_dict("records"), 1):
        values = {str(name): x for name, x in changes.items()} | {"last_stress": stress}
        stress = float(np.clip(economy.macro.stress.at(values), -1, 5))
        forced = {
            "stress": stress,
            "market_shock": np.clip(economy.macro.market_shock.at(values), -10, 10),
            "rate_change": np.clip(values["rate_change"], -0.1, 0.1),
        }
        if economy.conditions.property_loading:
            forced["property_change"] = np.clip(np.expm1(values["property_prices"]), -0.9, 1)
        rounded = {name: round(float(x), 5) for name, x in forced.items()}
        script.append({"year": year, "regime": economy.regime_of(stress >= CRISIS_FROM), **rounded})
    note = f"the conditions that economy.macro gives for {' and '.join(map(_name, sources))}"
    note += f"{_DOUBT}{future.doubt}" if future.doubt else ""
    return scenario.replace(
        {
            # Later events win, so the file outranks any conditions that the scenario scripts.
            "script": [*to_value(scenario.script, None, keep_classes=True), *script],
            "years": scenario.years if keep_horizon else len(script),
            "inputs": {"script": {"basis": "estimated", "note": note}},
        }
    )


def macro_doubts(scenario: Scenario) -> list[str]:
    """Return any warning that was kept with a script when it was made from files."""
    label = scenario.inputs.get("script")
    doubt = label.note.partition(_DOUBT)[2] if label else ""
    return [f"The economy follows a file. {doubt}."] if doubt else []


def _name(source: Source) -> str:
    name = "a DataFrame" if isinstance(source, pd.DataFrame) else str(source).replace("\\", "/")
    return name.rpartition("/")[2]
