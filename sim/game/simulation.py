"""The world behind a game: it carries out each year's decisions, and keeps the score."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from depositsim import views
from depositsim.agents.fund.fund import ENTRIES
from depositsim.core.arrays import Mask
from depositsim.core.errors import InputError
from depositsim.core.memo import Memo
from depositsim.game.cases import BUNDLED, case_of, load_case
from depositsim.game.debrief import Debrief, debrief
from depositsim.game.findings import open_banks
from depositsim.game.habits import NEVER, fitted
from depositsim.game.levers import Departures
from depositsim.game.moves import Levers, Turn, can_be_strict, opening_levers
from depositsim.game.policies import WEAK, Policy
from depositsim.game.saved import Seen, View
from depositsim.game.scoring import Scorer
from depositsim.regulators.discretion import affordable
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.scenario import Scenario, share_memo
from depositsim.world import Replay

_BOOKS = ["failures", *ENTRIES, "loss_reserve", "balance", "reserve_ratio"]


class Simulation:
    """A case's world on today's model, with the decisions that have been made in it."""

    def __init__(
        self, case: str, scenario: Scenario, seed: int, only_banks: Collection[str] | None = None
    ) -> None:
        """``only_banks`` are those whose history is kept, if it is not kept of all."""
        self.case, self.world = (
            case_of(case, scenario),
            Replay(scenario, seed, range(1), only_banks),
        )
        self.turns: list[Turn] = []
        self.banks = open_banks(self.world)
        self._scorer, self._scenario_text = (
            Scorer(self.world, self.case.weights),
            scenario.to_toml(),
        )
        self._decisions = self.banks.iloc[:0].assign(year=0, decision="", done=True)

    @property
    def levers(self) -> Levers:
        """How the levers are set."""
        return self.turns[-1].levers if self.turns else opening_levers(self.world.config)

    @property
    def balance(self) -> float:
        """The fund's balance."""
        return float(self.world.fund.balance.item())

    @property
    def books(self) -> pd.DataFrame:
        """The fund's books so far, by year."""
        return self.world.history.by_year()[_BOOKS]

    @property
    def cash(self) -> float | None:
        """What the fund has for this year's orders, or None if it can borrow."""
        limited = getattr(self.world.rules.closure, "within_means", False)
        return self.world.fund.liquidity.cash.item() if limited else None

    @property
    def unpaid(self) -> list[str]:
        """The names of the banks whose orders had to wait in the last year."""
        last = self._decisions[self._decisions["year"] == len(self.turns)]
        return last.loc[~last["done"].astype(bool), "name"].tolist()

    def seen_after(self, earlier: Iterable[View]) -> Seen:
        """Return all that the player has seen, given the years before this one."""
        by_year = views.headlines.headlines(self.world.history, for_player=True)
        news = by_year.get(len(self.turns), ["You take office"])
        if waiting := self.unpaid:
            news = [f"The fund had no cash to act on {views.headlines.named(waiting)}", *news]
        return Seen(fund=self.books, views=(*earlier, View(banks=self.banks, news=tuple(news))))

    def turn(
        self, settings: dict[str, Any], close: Iterable[str | int], assist: Iterable[str | int]
    ) -> Turn:
        """Check a player's decisions for the coming year, and return them."""
        try:
            levers = Levers.model_validate(
                self.levers.written | {name: x for name, x in settings.items() if x is not None}
            )
        except ValidationError as error:
            raise input_error(error, f"year {len(self.turns) + 1}") from None
        if levers.examination == "strict" and not can_be_strict(self.world.config):
            raise InputError(
                "examination: strict examiners hold back loans to builders, which this case's "
                'banks do not vary. Use "close".'
            )
        weak = self.banks.query("weak")
        turn = Turn(levers=levers, close=self._ids(close, weak), assist=self._ids(assist, weak))
        if both := sorted({*turn.close} & {*turn.assist}):
            raise InputError(f"Bank {both[0]} is to be both closed and assisted. Pick one.")
        return turn

    def play(self, turn: Turn) -> None:
        """Carry out a year's decisions, and simulate the year."""
        weak = self.banks.query("weak")
        chosen = dict.fromkeys(turn.close, "close") | dict.fromkeys(turn.assist, "assist")
        decided = weak.assign(
            year=len(self.turns) + 1, decision=[chosen.get(id, "spare") for id in weak.index]
        )
        decided["done"] = self._within_means(decided)
        decisions = pd.concat([self._decisions, decided]) if len(self._decisions) else decided
        expected, _ = fitted(decisions, at_market_value=False)
        done = decided[decided["done"]]
        orders = {
            f"closure.orders.{what}": tuple(id for id in getattr(turn, what) if id in done.index)
            for what in ("close", "assist")
        }
        self.world.adopt(
            {
                **turn.levers.changes_to(self.world.config),
                **orders,
                "closure.capital_ratio": expected.capital_ratio,
            }
        )
        if not self.world.config.policies:
            plans = _plans(self._scenario_text, turn.levers, expected.capital_ratio)
            share_memo(self.world.next_rules, plans)
        self.world.step()
        self._scorer.add_year()
        self._decisions, self.banks = decisions, open_banks(self.world)
        self.turns.append(turn)

    def debrief(self) -> Debrief:
        """Work out the debrief, which takes some seconds."""
        name, levers = self.case.name, [turn.levers for turn in self.turns]
        is_standard = name not in BUNDLED or self._scenario_text == load_case(name)[1].to_toml()
        played = levers, self._decisions, self.score()
        return debrief(self.case, self.world, *played, self._score_of, is_standard)

    def score(self) -> pd.Series[float]:
        """Return the score so far, with its parts."""
        return self._scorer.table().iloc[0]

    def _score_of(self, policy: Policy, departures: Departures) -> pd.Series[float]:
        """Return the score of one who follows a policy on the same shocks, but for some banks."""
        other = Simulation(self.case.name, self.world.config, self.world.sampling.seed, ())
        rule = policy.habits
        for year, levers in enumerate(policy.levers, 1):
            weak = other.banks[other.banks["weak"]]
            capital = weak["market_capital" if rule.at_market_value else "capital"]
            due = (capital <= rule.capital_ratio) & (rule.capital_ratio > NEVER)
            closes = (
                str(id) for id, is_due in due.items() if departures.get((year, str(id)), is_due)
            )
            other.play(Turn(levers=levers, close=tuple(closes)))
        return other.score()

    def _within_means(self, decided: pd.DataFrame) -> Mask:
        if (cash := self.cash) is None:
            return np.ones(len(decided), dtype=bool)
        costs = sum(decided[f"{d}_cost"] * decided["decision"].eq(d) for d in ("close", "assist"))
        table = np.column_stack([costs, decided["market_capital"]]).astype(float)
        return affordable(table[:, :1], table[:, 1:], np.array([cash]))[:, 0]

    def _ids(self, banks: Iterable[str | int], weak: pd.DataFrame) -> tuple[str, ...]:
        names = [(bank.id, bank.name) for bank in self.world.config.roster.banks]
        ids = [find(each, names) for each in ([banks] if isinstance(banks, str | int) else banks)]
        for id in ids:
            if id not in weak.index:
                raise InputError(
                    f"Bank {id} is not on the watch list in year {len(self.turns) + 1}. Only an "
                    f"open bank with {WEAK:.0%} capital or less can be closed or assisted."
                )
        return tuple(dict.fromkeys(ids))


@lru_cache(maxsize=256)
def _plans(scenario: str, levers: Levers, closure_ratio: float) -> Memo:
    """Banks' plans take most of a turn, and are the same in every game that has these rules."""
    return Memo()
