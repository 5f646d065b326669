"""A game: one history, in which a player runs the insurer."""

from __future__ import annotations

import copy
import math
import os
import warnings
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import Category
from depositsim.arguments import whole_number
from depositsim.core.arrays import Mask
from depositsim.core.errors import InputError
from depositsim.core.memo import Memo
from depositsim.game import saved
from depositsim.game.cases import BUNDLED, Case, case_of, load_case
from depositsim.game.debrief import Debrief, debrief
from depositsim.game.habits import NEVER, fitted
from depositsim.game.moves import Levers, Turn, opening_levers
from depositsim.game.policies import WEAK, Policy
from depositsim.game.scoring import Scorer
from depositsim.regulators.discretion import DiscretionaryClosure, affordable, closing_cost
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.data.tables.writer import check_file, write_bytes
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.scenario import Scenario, share_memo
from depositsim.world import World


class UnpaidOrderWarning(UserWarning):
    """The fund's cash did not reach to every bank that was to be closed or assisted."""


class Game:
    """One history of a case, in which you run the insurer a year at a time.

    Args:
        case: ``"1980s"``, ``"2008"``, ``"2023"`` or ``"boom"``, or the file of a case of your own.
        seed: Players with the same case and seed meet the same shocks.
        player: A name, which a saved game keeps.
    """

    def __init__(self, case: str | os.PathLike[str], seed: int = 0, *, player: str = "") -> None:
        self.player = saved.checked_name(player)
        self._begin(*load_case(case), seed)

    def _begin(self, case: str, scenario: Scenario, seed: int) -> None:
        self.case, self.seed = case, whole_number("seed", seed, 0)
        self._case, self._world = case_of(case, scenario), World(scenario, seed=self.seed)
        self._scorer = Scorer(self._world, self._case.weights)
        self._identity = scenario.to_toml()
        self._turns: list[Turn] = []
        self._balances: list[float] = []
        self._banks = self._look()
        self._decisions = self._banks.iloc[:0].assign(year=0, decision="", done=True)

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
        For a weak bank, ``close_cost`` and ``assist_cost`` are the regulator's estimates, and
        ``spare_cost`` is the first of them times that chance.
        """
        return self._banks.copy()

    def _look(self) -> pd.DataFrame:
        table = pd.DataFrame([self._seen(bank) for bank in self._world.banks]).set_index("id")
        table = table[[bank.active.item() for bank in self._world.banks]]
        return table.sort_values("market_capital", kind="stable")

    @property
    def fund(self) -> pd.DataFrame:
        """The fund's books so far, by year."""
        shown = "failures premiums failure_losses loss_reserve balance reserve_ratio"
        return self._world.history.by_year()[shown.split()]

    @property
    def _levers(self) -> Levers:
        return self._turns[-1].levers if self._turns else opening_levers(self._world.config)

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

        In a case whose fund cannot borrow, orders are carried out from the weakest bank up, as far
        as its cash reaches. A warning names those that had to wait.
        """
        if self.over:
            raise InputError(f"The game ended with year {self.years}. See its debrief.")
        given = {"premium": premium, "cover": cover, "examination": examination}
        try:
            levers = Levers.model_validate(
                self._levers.written | {name: x for name, x in given.items() if x is not None}
            )
        except ValidationError as error:
            raise input_error(error, f"year {self.year + 1}") from None
        weak = self.banks.query("weak")
        turn = Turn(levers=levers, close=self._ids(close, weak), assist=self._ids(assist, weak))
        if both := sorted({*turn.close} & {*turn.assist}):
            raise InputError(f"Bank {both[0]} is to be both closed and assisted. Pick one.")
        earlier = list(self._turns)
        try:
            self._live(turn)
        except BaseException:
            # A year is played whole or not at all, even if it is interrupted.
            self._begin(self.case, self._world.config, self.seed)
            for played in earlier:
                self._live(played)
            raise
        if names := unpaid(self):
            message = f"The fund had no cash to act on {', '.join(names)}."
            warnings.warn(message, UnpaidOrderWarning, stacklevel=2)

    def _live(self, turn: Turn) -> None:
        weak = self._banks.query("weak")
        chosen = dict.fromkeys(turn.close, "close") | dict.fromkeys(turn.assist, "assist")
        decided = weak.assign(
            year=self.year + 1, decision=[chosen.get(id, "spare") for id in weak.index]
        )
        decided["done"] = self._within_means(decided)
        decisions = pd.concat([self._decisions, decided]) if len(self._decisions) else decided
        expected, _ = fitted(decisions, at_market_value=False)
        done = decided[decided["done"]]
        orders = {
            f"closure.orders.{what}": tuple(id for id in getattr(turn, what) if id in done.index)
            for what in ("close", "assist")
        }
        self._world.adopt(
            {**turn.levers.changes, **orders, "closure.capital_ratio": expected.capital_ratio}
        )
        if not self._world.config.policies:
            plans = _plans(self._identity, turn.levers, expected.capital_ratio)
            share_memo(self._world.next_rules, plans)
        self._world.step()
        self._scorer.add_year()
        self._decisions, self._banks = decisions, self._look()
        self._turns.append(turn)
        self._balances.append(self._world.fund.balance.item())

    def _within_means(self, decided: pd.DataFrame) -> Mask:
        if (cash := means(self)) is None:
            return np.ones(len(decided), dtype=bool)
        costs = sum(decided[f"{d}_cost"] * decided["decision"].eq(d) for d in ("close", "assist"))
        table = np.column_stack([costs, decided["market_capital"]]).astype(float)
        return affordable(table[:, :1], table[:, 1:], np.array([cash]))[:, 0]

    def debrief(self) -> Debrief:
        """Return what was hidden, and how your play compares with standard policies."""
        if not self.over:
            raise InputError(
                f"The debrief comes after year {self.years}, and {self.year} are played."
            )
        is_standard = (
            self.case not in BUNDLED or self._identity == load_case(self.case)[1].to_toml()
        )
        played = (
            [turn.levers for turn in self._turns],
            self._decisions,
            self._scorer.table().iloc[0],
        )
        return debrief(self._case, self._world, *played, self._by_hand, is_standard)

    def _by_hand(self, policy: Policy) -> pd.Series[float]:
        return copy.copy(self)._follow(policy)  # noqa: SLF001

    def _follow(self, policy: Policy) -> pd.Series[float]:
        """Start afresh, follow a policy year by year as a player would, and return its score."""
        self._begin(self.case, self._world.config, self.seed)
        rule = policy.habits
        for levers in policy.levers:
            weak = self._banks.query("weak")
            capital = weak["market_capital" if rule.at_market_value else "capital"]
            closes = (capital <= rule.capital_ratio) & (rule.capital_ratio > NEVER)
            self._live(Turn(levers=levers, close=tuple(weak.index[closes])))
        return self._scorer.table().iloc[0]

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
            self.player = saved.checked_name(stored.player)
            self._begin(stored.case, scenario, stored.seed)
            for year in stored.years:
                with warnings.catch_warnings(action="ignore", category=UnpaidOrderWarning):
                    self.play(**year.levers.written, close=year.close, assist=year.assist)
                if abs(self._balances[-1] - year.balance) > 1e-9 * scenario.roster.insured_deposits:
                    raise InputError(f"Year {self.year} does not end as the file says.")
        except InputError as error:
            raise InputError(
                f"{source}: this game does not replay. {error} The file has been edited, or needs "
                f"the version that wrote it, depositsim {stored.package_version}."
            ) from None

    def _seen(self, bank: Bank) -> dict[str, Any]:
        economy, sheet, standing = self._world.economy, bank.balance_sheet, bank.standing
        capital = standing.capital_ratio.item()
        unrealised = max(bank.portfolio.unrealised_loss(economy.bond_prices).item(), 0)
        insured, uninsured = sheet.claims[[INSURED, UNINSURED], 0]
        score, closure = standing.score, self._world.rules.closure
        assert isinstance(closure, DiscretionaryClosure)
        risk = math.nan if score is None else score.failure_probability.item()
        is_weak = capital - unrealised <= WEAK
        close = closing_cost(bank, bank.active).item() if is_weak else math.nan
        return {
            "id": bank.id,
            "name": bank.profile.name,
            "assets": sheet.assets.item(),
            "capital": capital,
            "market_capital": capital - unrealised,
            "category": Category(standing.category.item()).label,
            "bad_loans": (bank.on_every_path(0) + bank.portfolio.bad_loans).item(),
            "uninsured": uninsured / (insured + uninsured or 1),
            "failure_risk": risk,
            "weak": is_weak,
            "close_cost": close,
            "assist_cost": closure.gift(bank, capital - unrealised).item() if is_weak else math.nan,
            "spare_cost": risk * close,
        }

    def _ids(self, banks: Iterable[str | int], weak: pd.DataFrame) -> tuple[str, ...]:
        names = [(bank.id, bank.profile.name) for bank in self._world.banks]
        ids = [find(each, names) for each in ([banks] if isinstance(banks, str | int) else banks)]
        for id in ids:
            if id not in weak.index:
                raise InputError(
                    f"Bank {id} is not on the watch list in year {self.year + 1}. Only an open "
                    f"bank with {WEAK:.0%} capital or less can be closed or assisted."
                )
        return tuple(dict.fromkeys(ids))


@lru_cache(maxsize=256)
def _plans(scenario: str, levers: Levers, closure_ratio: float) -> Memo:
    """Banks' plans take most of a turn, and are the same in every game that has these rules."""
    return Memo()


# What the app needs of a game. These are functions, to keep them out of the public interface.


def behind(game: Game) -> tuple[World, Levers, Case]:
    """Return a game's world, how the levers are set, and its case."""
    return game._world, game._levers, game._case  # noqa: SLF001


def means(game: Game) -> float | None:
    """Return the cash that the fund has for this year's orders, or None if it can borrow."""
    world = game._world  # noqa: SLF001
    limited = getattr(world.rules.closure, "within_means", False)
    return world.fund.liquidity.cash.item() if limited else None


def unpaid(game: Game) -> list[str]:
    """Return the names of the banks whose orders had to wait in the last year."""
    last = game._decisions[game._decisions["year"] == game.year]  # noqa: SLF001
    return last.loc[~last["done"].astype(bool), "name"].tolist()


def as_bytes(game: Game) -> bytes:
    """Return what ``save`` writes."""
    played = game._world.config, game._turns, game._balances  # noqa: SLF001
    return saved.written(game.case, game.seed, game.player, *played)


def from_bytes(data: bytes, source: str, cls: type[Game] = Game) -> Game:
    """Replay what ``save`` wrote."""
    game = cls.__new__(cls)
    game._resume(data, source)  # noqa: SLF001
    return game
