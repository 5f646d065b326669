"""Many banks stepped at once, so that Python's calls are made once for them all.

A cohort is a bank whose arrays have a row for each of its members, and whose starting figures are
columns. The same rules step it, and give each member the very numbers that it would get alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, cast

import numpy as np

from depositsim.agents.bank import Bank, Run
from depositsim.agents.books.balance_sheet import BalanceSheet
from depositsim.agents.books.parent import Opening, ParentSheet
from depositsim.agents.books.portfolio import Portfolio
from depositsim.agents.books.profile import Profile, Profiles
from depositsim.agents.books.standing import Standing
from depositsim.agents.holding_company import CompanySettings, HoldingCompany
from depositsim.agents.machinery.agent import Agent, Surroundings
from depositsim.agents.machinery.arrays import Indices, Paths
from depositsim.agents.machinery.rows import Row, row_of


class _OfEach:
    """A column of a history that each member works out for itself."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, cohort: Any, owner: type) -> Any:
        return cohort and [member and getattr(member, self._name) for member in cohort.members]


class Cohort(Bank, listed=False):
    """Banks that are next to each other in the roster. Its paths are counted row by row."""

    _status, _owners_id = _OfEach(), _OfEach()

    def __init__(self, model: Surroundings, profiles: Sequence[Profile]) -> None:
        self.shape = len(profiles), len(model.sampling.paths)
        super().__init__(model, cast(Profile, Profiles(profiles)))
        self.members = [Member(self, row, profile) for row, profile in enumerate(profiles)]
        self._stable_id = [cast(str, member._stable_id) for member in self.members]
        self._rows = [(member, row) for row, member in enumerate(self.members)]

    def on_every_path(self, value: float) -> Paths:
        return np.full(self.shape, value, dtype=np.float64)

    @property
    def _withdrawn(self) -> Paths | float:
        return 0.0 if self.run is None else self.run.on(np.arange(self.active.size))

    def _whose(self, paths: Indices) -> tuple[Indices, Indices]:
        rows, paths = np.divmod(paths, self.shape[1])
        return self.members[0].profile.position + rows, paths

    def _fact_on(self, paths: Indices, fact: Any) -> Paths:
        facts: Paths = fact.take(paths // self.shape[1])
        return facts

    @property
    def _in_rows(self) -> Sequence[tuple[Bank, Any]]:
        return self._rows


class Member(Bank, listed=False):
    """One bank of a cohort, for the rules that deal with a few banks by name."""

    active, failed, entries, _upstream, _premium_rate = Row(), Row(), Row(), Row(), Row()

    def __init__(self, cohort: Cohort, row: int, profile: Profile) -> None:
        Agent.__init__(self, cohort.model, f"bank {profile.id}")
        self._stepped_by = self._whole = cohort
        self._row_in_cohort, self._table_shape, self._first = (
            row,
            cohort.shape,
            row * cohort.shape[1],
        )
        self.profile, self._near_misses = profile, None

    @cached_property
    def balance_sheet(self) -> BalanceSheet:  # type: ignore[override]
        """Its row of the cohort's."""
        return row_of(self._whole.balance_sheet, self._row_in_cohort, self._table_shape)

    @cached_property
    def portfolio(self) -> Portfolio:  # type: ignore[override]
        """Its row of the cohort's."""
        start = self.profile.holdings
        return row_of(self._whole.portfolio, self._row_in_cohort, self._table_shape, start=start)

    @cached_property
    def standing(self) -> Standing:  # type: ignore[override]
        """Its row of the cohort's."""
        return row_of(self._whole.standing, self._row_in_cohort, self._table_shape)

    @property
    def run(self) -> Run | None:  # type: ignore[override]
        """Its part of the cohort's."""
        if (run := self._whole.run) is None:
            return None
        own = slice(*run.paths.searchsorted((self._first, self._first + self._table_shape[1])))
        paths = run.paths[own] - self._first
        return Run(paths, run.withdrawn[own]) if len(paths) else None

    def note(self, cause: str, amount: Paths) -> None:
        if self.entries is not None:
            amounts = np.zeros(self._table_shape)
            amounts[self._row_in_cohort] = amount
            self._whole.note(cause, amounts)

    def _suffer(self, run: Run) -> None:
        self._whole._suffer(Run(run.paths + self._first, run.withdrawn))


class Parents(HoldingCompany, listed=False):
    """The companies that each own one bank of a cohort and no other, in the cohort's rows.

    Any other row holds a shell that has defaulted and has nothing, and so can do nothing.
    """

    _status = _OfEach()

    def __init__(
        self, cohort: Cohort, settings: CompanySettings, openings: Sequence[Opening | None]
    ) -> None:
        self.shape = cohort.shape
        super().__init__(cohort.model, f"of {cohort.id}", "Parents", settings)
        columns = np.array([each or Opening() for each in openings]).T[..., np.newaxis].copy()
        sheet, shells = self.parent_sheet, [each is None for each in openings]
        sheet.opening = Opening(*columns)
        self.cash[:], sheet.other_assets[:], sheet.debt[:] = sheet.opening[1:]
        sheet.defaulted[shells] = True
        self.acquire(cohort)
        pairs = zip(cohort.members, shells, strict=True)
        self.members = [None if shell else Parent(self, bank) for bank, shell in pairs]

    def on_every_path(self, value: float) -> Paths:
        return np.full(self.shape, value, dtype=np.float64)


class Parent(HoldingCompany, listed=False):
    """One of those companies."""

    cash = Row()

    def __init__(self, parents: Parents, bank: Member) -> None:
        self.id, self.name = str(bank.profile.holding_company), bank.profile._owners_name
        Agent.__init__(self, parents.model, f"company {self.id}")
        self._stepped_by = self._whole = parents
        self._row_in_cohort, self._table_shape = bank._row_in_cohort, parents.shape
        self.settings, self._taken_over_by = parents.settings, None
        self.model.ownership.assign(bank, self)

    @cached_property
    def parent_sheet(self) -> ParentSheet:  # type: ignore[override]
        """Its row of the parents' books."""
        return row_of(
            self._whole.parent_sheet, self._row_in_cohort, self._table_shape, _company=self
        )
