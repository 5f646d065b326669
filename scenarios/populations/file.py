"""Banks from the user's own table."""

from pathlib import Path

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.sources.bank_table import BankTable
from depositsim.scenarios.data.sources.market_data import with_market_data
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.unsettled import UnsettledError
from depositsim.scenarios.populations.base import Population


class FilePopulation(ReadOptions, Population):
    """Banks read from a file, or from a DataFrame."""

    kind = "file"

    path: str | None = None
    """The file or FFIEC folder, relative to the scenario; unset for a DataFrame"""
    market_data: str | None = None
    """A file of market_equity, equity_volatility and equity_beta"""

    def table(self, frame: pd.DataFrame | None = None) -> BankTable:
        try:
            banks = self._banks(frame)
        except UnsettledError as error:
            error.flag = "--set population."
            raise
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
