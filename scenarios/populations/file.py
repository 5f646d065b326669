"""Banks from the user's own table."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import Field, model_validator

from depositsim.agents.machinery.errors import InputError
from depositsim.agents.machinery.units import currency_in
from depositsim.scenarios.populations.base import Population
from depositsim.scenarios.sources.bank_file import read_banks
from depositsim.scenarios.sources.bank_table import BankTable
from depositsim.scenarios.sources.market_data import with_market_data
from depositsim.scenarios.sources.read_options import ReadOptions


class FilePopulation(ReadOptions, Population):
    """Banks read from a file, or from a DataFrame."""

    kind = "file"

    path: str | None = Field(
        default=None,
        description="The file or FFIEC folder, relative to the scenario; unset for a DataFrame",
    )
    market_data: str | None = Field(
        default=None,
        description="A file of market_equity in dollars, equity_volatility and equity_beta",
    )

    @model_validator(mode="before")
    @classmethod
    def _take_currency_from_unit(cls, values: Any) -> Any:
        """Take the currency from a unit such as "€1m". Every unit is stored with a $."""
        named = currency_in(values.get("money_unit")) if isinstance(values, Mapping) else None
        return values if named in (None, "$") else {"currency": named, **values}

    def table(self, frame: pd.DataFrame | None = None) -> BankTable:
        banks = self._banks(frame)
        return with_market_data(banks, Path(self.market_data), self) if self.market_data else banks

    def _banks(self, frame: pd.DataFrame | None) -> BankTable:
        if frame is not None:
            return read_banks(frame, self)
        if self.path is None:
            raise InputError(
                "population.path: no file is named. Set it, or pass the banks again, with --banks "
                "or banks=."
            )
        return read_banks(Path(self.path), self)
