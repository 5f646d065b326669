"""A game: one history, in which a player runs the insurer."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from depositsim import views
from depositsim.agents.bank.balance_sheet import INSURED, UNINSURED
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.standing import Category
from depositsim.arguments import whole_number
from depositsim.core import release as today
from depositsim.core.arrays import Mask
from depositsim.core.errors import InputError
from depositsim.core.memo import Memo
from depositsim.game import saved
from depositsim.game.cases import BUNDLED, case_of, load_case, stored_scenario
from depositsim.game.debrief import Debrief, debrief
from depositsim.game.habits import NEVER, fitted
from depositsim.game.moves import Levers, Turn, opening_levers
from depositsim.game.policies import WEAK, Policy
from depositsim.game.saved import PlayedYear, SavedDebrief, SavedGame, Seen, View
from depositsim.game.scoring import Scorer
from depositsim.regulators.discretion import DiscretionaryClosure, affordable, closing_cost
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.data.tables.writer import check_file, write_bytes
from depositsim.scenarios.description.origin import Origin
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.scenario import Scenario, share_memo
from depositsim.world import World

PLAY_AGAIN = (
    "To play the same decisions on today's model, add --play-again to 'depositsim debrief' "
    "(play_again() in Python)."
)
_BOOKS = ["failures", "premiums", "failure_losses", "loss_reserve", "balance", "reserve_ratio"]
_TOLERANCE = 1e-7
"""Figures this near, as a share of the largest of their kind, differ only by rounding."""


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
        self._begin(*load_case(case), whole_number("seed", seed, 0), saved.checked_name(player))

    def _begin(self, case: str, scenario: Scenario, seed: int, player: str) -> None:
        self.case, self.seed, self.player = case, seed, player
        self._scenario, self._source, self._notice = scenario, "The game", ""
        self._simulation = Simulation(case, scenario, seed)
        self._saved = SavedGame.model_construct(
            package_version=today.software()["depositsim"],
            model=today.MODEL,
            player=player,
            case=case,
            title=self._simulation.case.title,
            currency=scenario.money.currency.strip(),
            seed=seed,
            last_year=scenario.years,
            years=(),
            scenario=to_document(scenario),
            seen=self._simulation.added_to(()),
        )

    def __repr__(self) -> str:
        return f"<Game {self.case}, seed {self.seed}: {self.year} of {self.years} years played>"

    @property
    def year(self) -> int:
        """How many years have been played."""
        return len(self._saved.years)

    @property
    def years(self) -> int:
        """How many years the case lasts."""
        return self._saved.last_year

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
        return self._seen.views[-1].banks.copy()

    @property
    def fund(self) -> pd.DataFrame:
        """The fund's books so far, by year. A file from before release 0.4 has only the balance."""
        return self._saved.seen.fund.copy() if self._saved.seen else self.decisions[["balance"]]

    @property
    def decisions(self) -> pd.DataFrame:
        """By year: the settings, the ids of the banks to close and to assist, and the balance."""
        rows = [dict(year.levers) | dict(year) for year in self._saved.years]
        columns = [*Levers.model_fields, "close", "assist", "balance"]
        return pd.DataFrame(rows, pd.RangeIndex(1, self.year + 1, name="year"), columns)

    @property
    def release(self) -> str:
        """The version of depositsim that it was begun with."""
        return self._saved.package_version

    @property
    def notice(self) -> str:
        """Why it is only shown as it was saved, or nothing if today's model gives its figures."""
        return self._notice

    @property
    def notes(self) -> tuple[str, ...]:
        """What ``play_again`` changed in making this game, such as each order that it left out."""
        return self._saved.notes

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
        if self.notice:
            raise InputError(f"{self._source}: {self.notice} It cannot go on. {PLAY_AGAIN}")
        given = {"premium": premium, "cover": cover, "examination": examination}
        self._play(self._simulation.turn(given, close, assist))
        if names := self._simulation.unpaid:
            message = f"The fund had no cash to act on {', '.join(names)}."
            warnings.warn(message, UnpaidOrderWarning, stacklevel=2)

    def _play(self, turn: Turn) -> None:
        simulation = self._simulation
        # If this is interrupted, the half-played year is dropped and the others are replayed.
        del self._simulation
        simulation.play(turn)
        year = PlayedYear.model_construct(**dict(turn), balance=simulation.balance)
        self._update(years=(*self._saved.years, year), seen=simulation.added_to(self._seen.views))
        self._simulation = simulation

    def debrief(self) -> Debrief:
        """Return what was hidden, and how your play compares with standard policies."""
        if not self.over:
            raise InputError(
                f"The debrief comes after year {self.years}, and {self.year} are played."
            )
        self._add_debrief()
        if (stored := self._saved.debrief) is None:
            raise InputError(f"{self._source}: {self.notice} It holds no debrief. {PLAY_AGAIN}")
        origin = Origin(lambda: self._scenario, stored.facts)
        with saved.damage_reported(self._source, bool(self.notice)):
            return stored.restored(self.seed, origin, self.notice)

    def play_again(self, case: str | os.PathLike[str] | None = None) -> Game:
        """Return a new game on today's model, with this one's seed and decisions.

        Its ``notes`` list every order that no longer applies.

        Args:
            case: A case to play in place of the one that the game holds.
        """
        notes = [f"These decisions were first played with depositsim {self.release}."]
        with warnings.catch_warnings(record=True, action="always") as notices:
            try:
                name, scenario = load_case(case) if case else (self.case, self._built_scenario())
            except InputError as error:
                if case:
                    raise
                if self.case not in BUNDLED:
                    cure = "Mend the case's own file, and give that to play_again() in Python."
                    raise InputError(f"{self._source}: {error} {cure}") from None
                name, scenario = load_case(self.case)
                notices.clear()
                notes.append(f"The case as it was saved cannot be run, so this is today's {name}.")
        notes += dict.fromkeys(str(notice.message) for notice in notices)
        game = type(self).__new__(type(self))
        game._begin(name, scenario, self.seed, self.player)  # noqa: SLF001
        game._repeat(self._saved.years, notes)  # noqa: SLF001
        return game

    def _repeat(self, turns: Iterable[Turn], notes: list[str]) -> None:
        for year, turn in enumerate(turns, 1):
            if self.over:
                notes.append(f"Year {year}: all is left out, as the case has {self.years} years.")
                continue
            banks, orders = self.banks, {}
            for what, ids in (("close", turn.close), ("assist", turn.assist)):
                orders[what] = [id for id in ids if banks["weak"].get(id, False)]
                notes += [
                    f"Year {year}: the order to {what} bank {id} is left out, as that bank is not "
                    + ("on the watch list." if id in banks.index else "open.")
                    for id in ids
                    if id not in orders[what]
                ]
            self._play(self._simulation.turn(turn.levers.written, **orders))
            if names := self._simulation.unpaid:
                notes.append(f"Year {year}: the fund had no cash to act on {', '.join(names)}.")
        self._update(notes=tuple(notes))

    def save(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Store the game as a .json file, with its debrief if it is over."""
        check_file(Path(file), overwrite, (".json",))
        if self.over:
            self._add_debrief()
        write_bytes(saved.written(contents(self)), Path(file), overwrite)

    @classmethod
    def open(cls, file: str | os.PathLike[str]) -> Game:
        """Open a saved game as it was played, whatever the model that it was played on."""
        return from_bytes(saved.read(Path(file)), str(file), cls)

    @property
    def _seen(self) -> Seen:
        if self._saved.seen is None:
            raise InputError(f"{self._source}: {self.notice} It holds no banks. {PLAY_AGAIN}")
        return self._saved.seen

    def _built_scenario(self) -> Scenario:
        return stored_scenario(self._saved.scenario, "its scenario")

    @cached_property
    def _scenario(self) -> Scenario:
        return self._built_scenario()

    @cached_property
    def _simulation(self) -> Simulation:
        """Replay the game, and check that each year comes out as it was saved."""
        simulation = Simulation(self.case, self._scenario, self.seed)
        for year, view in zip((None, *self._saved.years), self._seen.views, strict=True):
            if year is not None:
                simulation.play(simulation.turn(year.levers.written, year.close, year.assist))
            if not _agree(view.banks, simulation.banks):
                raise InputError(f"the banks differ in year {len(simulation.turns)}.")
        books = simulation.books
        if not (
            self.years == self._scenario.years
            and _agree(self._seen.fund, books)
            and _agree(self.decisions[["balance"]], books.loc[1:, ["balance"]])
        ):
            raise InputError("the fund's books differ.")
        return simulation

    @cached_property
    def _notice(self) -> str:
        made_by = f"depositsim {self.release}"
        if self._saved.model != today.MODEL or self._saved.seen is None:
            return f"This game was played with {made_by}, whose model is not today's."
        try:
            simulation = self._simulation
            if self.over and (stored := self._saved.debrief):
                replayed = SavedDebrief.of(simulation.debrief())
                marks = ("same_shocks", "other_histories")
                if not all(_agree(stored.tables.get(n), replayed.tables[n]) for n in marks):
                    raise InputError("the scores differ.")
                self._update(debrief=replayed)
        except InputError as error:
            return (
                "This game does not replay as it was saved. Either its file was edited, or the "
                f"model has changed since {made_by}. In the replay, {error}"
            )
        return ""

    def _add_debrief(self) -> None:
        if self._saved.debrief is None and not self.notice:
            self._update(debrief=SavedDebrief.of(self._simulation.debrief()))

    def _update(self, **changes: object) -> None:
        self._saved = self._saved.model_copy(update=changes)


def _agree(stored: pd.DataFrame | None, replayed: pd.DataFrame) -> bool:
    """Say whether a stored table has the rows and the figures of one that was replayed."""
    figures = replayed.select_dtypes(["number", "bool"]).astype(float)
    if stored is None or set(stored.index) != set(figures.index):
        return False
    try:
        theirs = stored.loc[figures.index, figures.columns].to_numpy(dtype=float)
    except (KeyError, TypeError, ValueError):
        return False
    margin = _TOLERANCE * figures.abs().max().fillna(0).clip(lower=1).to_numpy()
    return bool(np.isclose(theirs, figures.to_numpy(), 0, margin, equal_nan=True).all())


class Simulation:
    """A case's world on today's model, with the decisions that have been made in it."""

    def __init__(self, case: str, scenario: Scenario, seed: int) -> None:
        self.case, self.world = case_of(case, scenario), World(scenario, seed=seed)
        self.turns: list[Turn] = []
        self.banks = self._open_banks()
        self._scorer, self._identity = Scorer(self.world, self.case.weights), scenario.to_toml()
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

    def added_to(self, earlier: Iterable[View]) -> Seen:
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
            plans = _plans(self._identity, turn.levers, expected.capital_ratio)
            share_memo(self.world.next_rules, plans)
        self.world.step()
        self._scorer.add_year()
        self._decisions, self.banks = decisions, self._open_banks()
        self.turns.append(turn)

    def debrief(self) -> Debrief:
        """Work out the debrief, which takes some seconds."""
        name, levers = self.case.name, [turn.levers for turn in self.turns]
        is_standard = name not in BUNDLED or self._identity == load_case(name)[1].to_toml()
        played = levers, self._decisions, self.score()
        return debrief(self.case, self.world, *played, self._by_hand, is_standard)

    def score(self) -> pd.Series[float]:
        """Return the score so far, with its parts."""
        return self._scorer.table().iloc[0]

    def _by_hand(self, policy: Policy) -> pd.Series[float]:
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
        table = pd.DataFrame([self._seen(bank) for bank in self.world.banks]).set_index("id")
        table = table[[bank.active.item() for bank in self.world.banks]]
        return table.sort_values("market_capital")

    def _seen(self, bank: Bank) -> dict[str, Any]:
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


# These are functions, to keep them out of the public interface.


def contents(game: Game) -> SavedGame:
    """Return what a game's file holds. It has a debrief only if one has been worked out."""
    return game._saved.model_copy(update={"player": game.player})  # noqa: SLF001


def simulation_of(game: Game) -> Simulation:
    """Return the simulation of a game that has no notice."""
    return game._simulation  # noqa: SLF001


def from_bytes(data: bytes, source: str, cls: type[Game] = Game) -> Game:
    """Open what ``save`` wrote. Nothing is simulated until the game is checked or played."""
    game, stored = cls.__new__(cls), saved.parsed(data, source)
    game.case, game.seed, game.player = stored.case, stored.seed, stored.player
    game._saved, game._source = stored, source  # noqa: SLF001
    return game
