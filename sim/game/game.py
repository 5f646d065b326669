"""A game: one history, in which a player runs the insurer."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import INSURED, UNINSURED
from depositsim.agents.books.standing import Category
from depositsim.agents.machinery.errors import InputError
from depositsim.arguments import whole_number
from depositsim.game import saved
from depositsim.game.cases import case_named
from depositsim.game.debrief import Debrief, debrief
from depositsim.game.habits import fitted
from depositsim.game.moves import Levers, Turn
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario
from depositsim.scenarios.tables.identifiers import find
from depositsim.scenarios.tables.writer import check_file, write_bytes
from depositsim.world import World

_WEAK = 0.05


class Game:
    """One history of a case, in which you run the insurer a year at a time.

    Args:
        case: ``"1980s"``, ``"2008"`` or ``"2023"``.
        seed: Players with the same case and seed meet the same shocks.
    """

    def __init__(self, case: str, seed: int = 0) -> None:
        self._begin(case, seed, load(f"case-{case_named(case).name}"))

    def _begin(self, case: str, seed: int, scenario: Scenario) -> None:
        self.case, self.seed = case_named(case).name, whole_number("seed", seed, 0)
        self._world = World(scenario, seed=self.seed)
        self._turns: list[Turn] = []
        self._balances: list[float] = []
        self._decisions = self.banks.iloc[:0].assign(year=0, decision="")
        cover = scenario.industry.cover
        assert cover is not None
        assert cover.present_limit is not None
        self._opening = Levers(
            premium=getattr(scenario.assessment, "rate", 0.0),
            cover=cover.present_limit,
            examination="usual",
        )

    def __repr__(self) -> str:
        return f"<Game {self.case}, seed {self.seed}: {self.year} of {self.years} years played>"

    @property
    def year(self) -> int:
        """How many years have been played."""
        return len(self._turns)

    @property
    def years(self) -> int:
        """How many years the case lasts."""
        return self._world.config.years

    @property
    def over(self) -> bool:
        """Whether every year has been played."""
        return self.year == self.years

    @property
    def banks(self) -> pd.DataFrame:
        """What the regulator knows of each open bank, weakest first.

        ``capital`` is what the last examination found, and ``market_capital`` is that less any
        unrealised loss. A bank is ``weak`` if the second is 5% or less.
        ``failure_risk`` is the early-warning model's chance that it fails within a year.
        """
        rows = [self._seen(bank) for bank in self._world.banks]
        table = pd.DataFrame(rows).set_index("id")
        table = table[[bank.active.item() for bank in self._world.banks]]
        return table.sort_values("market_capital", kind="stable")

    @property
    def fund(self) -> pd.DataFrame:
        """The fund's books so far, by year."""
        shown = "failures premiums failure_losses loss_reserve balance reserve_ratio"
        return self._world.history.by_year()[shown.split()]

    @property
    def _levers(self) -> Levers:
        return self._turns[-1].levers if self._turns else self._opening

    def play(
        self,
        *,
        premium: float | str | None = None,
        cover: float | str | None = None,
        examination: str | None = None,
        close: Iterable[str | int] = (),
        assist: Iterable[str | int] = (),
    ) -> None:
        """Make a year's decisions, and live through it. A setting that is left out stays as it is.

        Args:
            premium: The yearly rate on deposits, such as ``"10bp"``.
            cover: The limit on each account, such as ``"$250k"``, or ``"all"``.
            examination: ``"light"``, ``"usual"`` or ``"close"``.
            close: Ids or names of weak banks to close.
            assist: Those of weak banks to give capital. Every other bank is spared.
        """
        if self.over:
            raise InputError(f"The game ended with year {self.years}. See its debrief.")
        given = {"premium": premium, "cover": cover, "examination": examination}
        try:
            levers = Levers.model_validate(
                dict(self._levers) | {name: x for name, x in given.items() if x is not None}
            )
        except ValidationError as error:
            raise input_error(error, f"year {self.year + 1}") from None
        weak = self.banks.query("weak")
        turn = Turn(levers=levers, close=self._ids(close, weak), assist=self._ids(assist, weak))
        earlier = list(self._turns)
        try:
            self._live(turn)
        except BaseException:
            # A year is played whole or not at all, even if it is interrupted.
            self._begin(self.case, self.seed, self._world.config)
            for played in earlier:
                self._live(played)
            raise

    def _live(self, turn: Turn) -> None:
        weak = self.banks.query("weak")
        chosen = dict.fromkeys(turn.close, "close") | dict.fromkeys(turn.assist, "assist")
        decided = weak.assign(
            year=self.year + 1, decision=[chosen.get(id, "spare") for id in weak.index]
        )
        decisions = pd.concat([self._decisions, decided]) if len(self._decisions) else decided
        expected, _ = fitted(decisions, at_market_value=False)
        orders = {"closure.orders.close": turn.close, "closure.orders.assist": turn.assist}
        self._world.adopt(
            {**turn.levers.changes, **orders, "closure.capital_ratio": expected.capital_ratio}
        )
        self._world.step()
        self._decisions = decisions
        self._turns.append(turn)
        self._balances.append(self._world.fund.balance.item())

    def debrief(self) -> Debrief:
        """Return what was hidden, and how your play compares with standard policies."""
        if not self.over:
            raise InputError(
                f"The debrief comes after year {self.years}, and {self.year} are played."
            )
        levers = [turn.levers for turn in self._turns]
        return debrief(case_named(self.case), self._world, self._opening, levers, self._decisions)

    def save(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the game so far as a .json file, to go on with it or to hand it in."""
        check_file(Path(file), overwrite, (".json",))
        write_bytes(as_bytes(self), Path(file), overwrite)

    @classmethod
    def open(cls, file: str | os.PathLike[str]) -> Game:
        """Replay a saved game, and check that every year comes out as it did."""
        return from_bytes(saved.read(Path(file)), str(file), cls)

    def _resume(self, data: bytes, source: str) -> None:
        stored, scenario = saved.parsed(data, source)
        try:
            self._begin(stored.case, stored.seed, scenario)
            for year in stored.years:
                self.play(**dict(year.levers), close=year.close, assist=year.assist)
                if abs(self._balances[-1] - year.balance) > 1e-9 * scenario.roster.insured_deposits:
                    raise InputError(f"Year {self.year} does not end as the file says.")
        except InputError as error:
            raise InputError(
                f"{source}: this game does not replay. {error} The file has been edited, or needs "
                f"the version that wrote it, depositsim {stored.package_version}."
            ) from None

    def _seen(self, bank: Bank) -> dict[str, Any]:
        economy, sheet, standing = self._world.economy, bank.balance_sheet, bank.standing
        sold, capital = bank.portfolio.securities_sold, standing.capital_ratio.item()
        unrealised = max(
            economy.unrealised_loss(bank.portfolio, sold, economy.securities_loss).item(), 0
        )
        insured, uninsured = sheet.claims[[INSURED, UNINSURED], 0]
        score = standing.score
        return {
            "id": bank.id,
            "name": bank.profile.name,
            "assets": sheet.assets.item(),
            "capital": capital,
            "market_capital": capital - unrealised,
            "category": Category(standing.category.item()).label,
            "bad_loans": (bank.on_every_path(0) + bank.portfolio.bad_loans).item(),
            "uninsured": uninsured / (insured + uninsured or 1),
            "failure_risk": math.nan if score is None else score.failure_probability.item(),
            "weak": capital - unrealised <= _WEAK,
        }

    def _ids(self, banks: Iterable[str | int], weak: pd.DataFrame) -> tuple[str, ...]:
        names = [(bank.id, bank.profile.name) for bank in self._world.banks]
        ids = [find(each, names) for each in ([banks] if isinstance(banks, str | int) else banks)]
        for id in ids:
            if id not in weak.index:
                raise InputError(
                    f"Bank {id} is not on the watch list in year {self.year + 1}. Only an open "
                    f"bank with {_WEAK:.0%} capital or less can be closed or assisted."
                )
        return tuple(dict.fromkeys(ids))


# What the app needs of a game. These are functions, to keep them out of the public interface.


def behind(game: Game) -> tuple[World, Levers]:
    """Return a game's world, and how the levers are set."""
    return game._world, game._levers  # noqa: SLF001


def as_bytes(game: Game) -> bytes:
    """Return what ``save`` writes."""
    return saved.written(game.case, game.seed, game._world.config, game._turns, game._balances)  # noqa: SLF001


def from_bytes(data: bytes, source: str, cls: type[Game] = Game) -> Game:
    """Replay what ``save`` wrote."""
    game = cls.__new__(cls)
    game._resume(data, source)  # noqa: SLF001
    return game
