"""Opening new banks in a world. An agent is made when the first of its paths needs it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np

from depositsim.agents.bank.balance_sheet import CLAIMS, BalanceSheet
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.profiles import as_one
from depositsim.core.arrays import Mask, Paths, over_banks
from depositsim.core.state import states_of

if TYPE_CHECKING:
    from depositsim.world import World

_MOST = 0.03
"""No boom takes the rate of new banks above this, which is about the highest on record."""
_BATCHES = 64
"""A cohort of new banks is at most this part of the starting roster, so that few rows lie idle."""


class Entry:
    """On each path, new banks open in the order of their numbers."""

    def __init__(self, world: World, cohort_size: int) -> None:
        roster = world.config.roster
        self._world, self._first, self._made = world, len(world.banks), 0
        self._batch = min(cohort_size, max(len(roster.banks) // _BATCHES, 8))
        self._opened = np.zeros(len(world.sampling.paths))
        self.latest = np.zeros(len(world.sampling.paths))
        """How many banks opened as the last year ended."""

    def open_banks(self) -> None:
        """Open usual rate x exp(the boom's effect) x the open banks, rounded by chance."""
        world, before = self._world, self._opened
        self.latest = np.zeros(len(before))
        if not (rate := world.rules.new_banks.rate):
            return
        economy, roster = world.economy, world.rules.roster
        wanted = np.minimum(rate * np.exp(np.minimum(economy.booms.founding, 20)), max(rate, _MOST))
        members, draw = roster.members_of_new_row, economy.passing_stream("new banks").uniform()
        self._opened = before + np.floor(wanted * count_open(world.banks) / members + draw)
        self.latest = (self._opened - before) * members
        while self._made < self._opened.max():
            self._make_cohort()
        opened, growth = {}, world.fund.insured_deposits / roster.insured_deposits
        for bank in islice(world.banks, self._first, None):
            number = bank.profile.position - len(roster.banks)
            if (where := (number >= before) & (number < self._opened)).any():
                _open(bank, where, growth)
                opened[bank] = where
        world.regulator.admit(opened)

    def _make_cohort(self) -> None:
        world, numbers = self._world, range(self._made + 1, self._made + self._batch + 1)
        rows = [world.config.new_banks.profile(number, world.rules.roster) for number in numbers]
        bank = world.config.bank_class(world, as_one(rows))
        bank.active, bank.portfolio.opened = False, math.inf
        bank.balance_sheet.assets = bank.balance_sheet.liabilities = 0.0
        world.banks.append(bank)
        self._made += self._batch


def count_open(banks: Sequence[Bank]) -> Paths:
    """Return how many banks outside pools are in business on each path."""
    each = (over_banks(b.active * b.profile.members) for b in banks if not b.profile.pooled)
    return sum(each, np.zeros(banks[0].active.shape[-1]))


def _open(bank: Bank, where: Mask, growth: Paths) -> None:
    """Start a bank afresh on some paths, whatever befell its arrays while it waited."""
    sheet, held, profile = bank.balance_sheet, bank.portfolio, bank.profile
    claims = np.reshape(profile.claims, (len(CLAIMS), *where.shape[:-1], 1))
    fresh = BalanceSheet.of(bank.on_every_path(profile.assets), claims)
    bank.note("new_capital", (fresh.equity * growth - sheet.equity) * where)
    sheet.assets = np.where(where, fresh.assets * growth, sheet.assets)
    sheet.liabilities = np.where(where, fresh.liabilities * growth, sheet.liabilities)
    sheet.mix = np.where(where, fresh.mix, sheet.mix)
    held.restart(where)
    held.opened = np.where(where, bank.model.clock.year, held.opened)
    bank.active = bank.active | where
    for state in states_of(type(bank)):
        if state.start is not ...:
            now = getattr(bank, state.name)
            setattr(bank, state.name, np.where(where, state.starting_value(bank), now))
