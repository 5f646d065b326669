"""The spread of a bank's figures over the paths, year by year, and of a company's."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Indices, Paths, share
from depositsim.world import World

FIGURES = ("capital_ratio", "market_capital_ratio", "bad_loan_ratio", "return_on_assets", "assets")
"""What a fan shows. They have these names in a bank's history too."""
LEVELS = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
FAN_PATHS = 1000
"""A run keeps fans of its first block of paths, or of this many if the block is larger."""
COLUMNS = [f"{figure} {level}" for figure in FIGURES for level in LEVELS]
"""Those of the table in which it keeps them."""
_NEXT_TO_NOTHING = 1e-9

Figures: TypeAlias = NDArray[Any]
"""By figure, bank and path. A bank has NaN where it neither is open nor failed in this year."""


class YearEnds:
    """Reads some starting banks' figures as each year ends, on a world's first paths."""

    def __init__(self, world: World, places: Sequence[int], paths: int) -> None:
        self._world, self._paths, wanted = world, paths, set(places)
        self._began_open = {
            bank: bank.active
            for bank in world.banks
            if any(row.position in wanted for row in bank.profile.rows)
        }

    def read(self) -> Iterator[tuple[Indices, Figures]]:
        """Yield the places in the roster of each agent's banks, and their figures."""
        for bank, began_open in self._began_open.items():
            counted = self._first(began_open & (bank.active | bank.failed))
            self._began_open[bank] = bank.active.copy()
            figures = np.empty((len(FIGURES), *counted.shape), np.float32)
            for row, figure in zip(figures, _figures(bank), strict=True):
                row[:] = self._first(figure)
            figures[:-1].clip(-1, 1, out=figures[:-1])  # A run can leave next to no assets.
            figures += np.where(counted, np.float32(0), np.float32(np.nan))
            yield np.ravel(bank.profile.position), figures

    @property
    def weights(self) -> Paths | None:
        """Under importance sampling, each path's weight for all that has happened so far."""
        world = self._world
        return world.economy.tilt.weight[: self._paths] if world.config.importance.is_on else None

    def _first(self, figure: Any) -> NDArray[Any]:
        return np.atleast_2d(figure)[:, : self._paths]


def _figures(bank: Bank) -> tuple[Any, ...]:
    held, assets = bank.portfolio, bank.balance_sheet.assets
    at_market = bank.market_capital / assets.clip(_NEXT_TO_NOTHING, np.inf)
    return bank.capital_ratio, at_market, held.bad_loans, held.net_income, assets


def together(figures: Figures, banks: Sequence[Profile]) -> NDArray[Any]:
    """Add up a company's banks, for as long as those left held most of its assets at the start.

    What remains after that is another business, such as a small trust bank with no debts.
    """
    if len(banks) == 1:
        return figures[:, 0]
    starting, assets = np.array([bank.assets for bank in banks]), figures[-1].astype(np.float64)
    remains = starting @ ~np.isnan(assets) > starting.sum() / 2
    total = np.nansum(assets, axis=0)
    ratios = share(np.nansum(figures[:-1] * assets, axis=1), total, otherwise=-1.0)
    return np.where(remains, np.vstack([ratios, total]), np.nan).astype(np.float32)


def quantiles(values: NDArray[Any], weights: Paths | None) -> NDArray[Any]:
    """Return ``LEVELS`` of each figure along the last axis, leaving out the paths that have NaN.

    These are NumPy's linear quantiles, or with weights its inverted ones, for many rows at once.
    """
    if weights is None:
        ordered, counted = np.sort(values), ~np.isnan(values[-1:])
        last = np.maximum(np.count_nonzero(counted, axis=-1, keepdims=True) - 1, 0)
        places = last * np.array(LEVELS)
        below, above = (
            np.take_along_axis(ordered, nearest(places).astype(np.intp), -1)
            for nearest in (np.floor, np.ceil)
        )
        return np.asarray(below + (above - below) * (places % 1), np.float32)
    order = np.argsort(values)
    ordered = np.take_along_axis(values, order, -1)
    so_far = np.cumsum(weights[order] * ~np.isnan(ordered), axis=-1)
    reached = [(so_far >= level * so_far[..., -1:]).argmax(axis=-1) for level in LEVELS]
    return np.take_along_axis(ordered, np.stack(reached, axis=-1), -1)


def companies_of(banks: Sequence[Profile]) -> dict[str, list[Profile]]:
    """Return the banks of each company that starts with several. Any other is its one bank."""
    owned = defaultdict[str, list[Profile]](list)
    for bank in banks:
        if bank.holding_company is not None and not bank.pooled:
            owned[bank.holding_company].append(bank)
    return {company: own for company, own in owned.items() if len(own) > 1}


class FanTally:
    """Takes every bank's and every company's quantiles as each year of a block ends."""

    def __init__(self, world: World) -> None:
        self._banks = world.config.roster.banks
        self._paths = min(len(world.sampling.paths), FAN_PATHS)
        self._companies = list(companies_of(self._banks).values())
        single = [bank.position for bank in self._banks if not bank.pooled]
        self._ends = YearEnds(world, single, self._paths)
        self._owned = {bank.position for own in self._companies for bank in own}
        self._years: list[NDArray[Any]] = []

    def end_year(self) -> None:
        """Take in the year that has just ended, or the start."""
        rows, weights = len(self._banks) + len(self._companies), self._ends.weights
        year, owned = np.full((len(FIGURES), rows, len(LEVELS)), np.nan, np.float32), {}
        for places, figures in self._ends.read():
            year[:, places] = quantiles(figures, weights)
            for row, place in enumerate(places.tolist()):
                if place in self._owned:
                    owned[place] = figures[:, row].copy()
        for row, banks in enumerate(self._companies, len(self._banks)):
            figures = np.stack([owned[bank.position] for bank in banks], axis=1)
            year[:, row] = quantiles(together(figures, banks), weights)
        self._years.append(year.swapaxes(0, 1).reshape(rows, -1))

    def record(self) -> dict[str, NDArray[Any]]:
        """Return them by bank and then company, by year, and by ``COLUMNS``."""
        return {"quantiles": np.stack(self._years, axis=1), "paths": np.array(self._paths)}


def fan_table(record: dict[str, NDArray[Any]], banks: Sequence[Profile]) -> pd.DataFrame:
    """Return that record with a row for each institution and year."""
    rows, years, _ = record["quantiles"].shape
    table = pd.DataFrame(record["quantiles"].reshape(rows * years, -1), columns=COLUMNS)
    ids = pd.array([*(bank.id for bank in banks), *companies_of(banks)], dtype="string")
    return table.assign(
        id=ids.repeat(years),
        is_company=np.repeat(np.arange(rows) >= len(banks), years),
        paths=int(record["paths"]),
    )
