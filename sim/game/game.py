"""A game: one history, in which a player runs the insurer."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from depositsim.arguments import whole_number
from depositsim.core import release as today
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import BUNDLED, load_case, stored_scenario
from depositsim.game.debrief import Debrief
from depositsim.game.moves import Levers, Turn
from depositsim.game.saved import PlayedYear, SavedDebrief, SavedGame, Seen
from depositsim.game.simulation import Simulation
from depositsim.scenarios.data.tables.writer import check_file, write_bytes
from depositsim.scenarios.description.origin import Origin
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.scenario import Scenario

PLAY_AGAIN = (
    "To play the same decisions on today's model, add --play-again to 'depositsim debrief' "
    "(play_again() in Python)."
)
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
            seen=self._simulation.seen_after(()),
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
        ``failure_risk`` is the chance that it fails within a year, by its books or by a run.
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
            examination: ``"light"``, ``"usual"`` or ``"close"``. In a boom, ``"strict"`` also
                holds each bank's loans to builders to its capital.
            close: Ids or names of weak banks to close.
            assist: Those of weak banks to give capital. Every other bank is spared.

        In a case whose fund cannot borrow, orders are carried out from the weakest bank up. One
        that costs more than the cash that is left has to wait, and a warning names it.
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
        self._update(years=(*self._saved.years, year), seen=simulation.seen_after(self._seen.views))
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

    def start_again(self) -> Game:
        """Return a game that has yet to be played, with the same case, shocks and player."""
        game = type(self).__new__(type(self))
        game._begin(self.case, self._built_scenario(), self.seed, self.player)  # noqa: SLF001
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
        write_bytes(to_bytes(self), Path(file), overwrite)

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
                marks = ("same_shocks", "other_histories", "levers")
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


# These are functions, to keep them out of the public interface.


def contents(game: Game) -> SavedGame:
    """Return what a game's file holds. It has a debrief only if one has been worked out."""
    return game._saved.model_copy(update={"player": game.player})  # noqa: SLF001


def simulation_of(game: Game) -> Simulation:
    """Return the simulation of a game that has no notice."""
    return game._simulation  # noqa: SLF001


def to_bytes(game: Game) -> bytes:
    """Return a game's file."""
    return saved.written(contents(game))


def from_bytes(data: bytes, source: str, cls: type[Game] = Game) -> Game:
    """Open what ``save`` wrote. Nothing is simulated until the game is checked or played."""
    game, stored = cls.__new__(cls), saved.parsed(data, source)
    game.case, game.seed, game.player = stored.case, stored.seed, stored.player
    game._saved, game._source = stored, source  # noqa: SLF001
    return game
