"""The world behind a game: it carries out each year's decisions, and keeps the score."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from depositsim import views
from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import Category
from depositsim.core.arrays import Mask
from depositsim.core.errors import InputError
from depositsim.core.memo import Memo
from depositsim.game.cases import BUNDLED, case_of, load_case
from depositsim.game.debrief import Debrief, debrief
from depositsim.game.habits import NEVER, fitted
from depositsim.game.moves import Levers, Turn, opening_levers
from depositsim.game.policies import WEAK, Policy
from depositsim.game.saved import Seen, View
from depositsim.game.scoring import Scorer
from depositsim.regulators.discretion import DiscretionaryClosure, affordable, closing_cost
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.scenario import Scenario, share_memo
from depositsim.world import World

_BOOKS = ["failures", "premiums", "failure_losses", "loss_reserve", "balance", "reserve_ratio"]


class Simulation:
    """A case's world on today's model, with the decisions that have been made in it."""

    def __init__(self, case: str, scenario: Scenario, seed: int) -> None:
        self.case, self.world = case_of(case, scenario), World(scenario, seed=seed)
        self.turns: list[Turn] = []
        self.banks = self._open_banks()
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
        by_year = views.headlines.headlines(self.world.history, public=True)
        news = by_year.get(len(self.turns), ["You take office"])
        if waiting := self.unpaid:
            who = ", ".join(waiting) if len(waiting) <= 3 else f"{len(waiting)} banks"
            news = [f"The fund had no cash to act on {who}", *news]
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
            {**turn.levers.changes, **orders, "closure.capital_ratio": expected.capital_ratio}
        )
        if not self.world.config.policies:
            plans = _plans(self._scenario_text, turn.levers, expected.capital_ratio)
            share_memo(self.world.next_rules, plans)
        self.world.step()
        self._scorer.add_year()
        self._decisions, self.banks = decisions, self._open_banks()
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

    def _score_of(self, policy: Policy) -> pd.Series[float]:
        """Return the score of a player who follows a policy year by year, on the same shocks."""
        other = Simulation(self.case.name, self.world.config, self.world.sampling.seed)
        rule = policy.habits
        for levers in policy.levers:
            weak = other.banks.query("weak")
            capital = weak["market_capital" if rule.at_market_value else "capital"]
            closes = (capital <= rule.capital_ratio) & (rule.capital_ratio > NEVER)
            other.play(Turn(levers=levers, close=tuple(weak.index[closes])))
        return other.score()

    def _within_means(self, decided: pd.DataFrame) -> Mask:
        if (cash := self.cash) is None:
            return np.ones(len(decided), dtype=bool)
        costs = sum(decided[f"{d}_cost"] * decided["decision"].eq(d) for d in ("close", "assist"))
        table = np.column_stack([costs, decided["market_capital"]]).astype(float)
        return affordable(table[:, :1], table[:, 1:], np.array([cash]))[:, 0]

    def _open_banks(self) -> pd.DataFrame:
        table = pd.DataFrame([self._known_of(bank) for bank in self.world.banks]).set_index("id")
        table = table[[bank.active.item() for bank in self.world.banks]]
        return table.sort_values("market_capital")

    def _known_of(self, bank: Bank) -> dict[str, Any]:
        economy, sheet, standing = self.world.economy, bank.balance_sheet, bank.standing
        capital = standing.capital_ratio.item()
        unrealised = max(bank.portfolio.unrealised_loss(economy.bond_prices).item(), 0)
        insured, uninsured = sheet.claims[[INSURED, UNINSURED], 0]
        score, closure = standing.score, self.world.rules.closure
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
        names = [(bank.id, bank.profile.name) for bank in self.world.banks]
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
