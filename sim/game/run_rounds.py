"""The run: players are the depositors of small banks, and each may take out their money.

This is Diamond and Dybvig's (1983) lesson. A round's file holds all that was shown of it, so it
opens under any later rules.
"""

import math
import random
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, TypeAlias

from pydantic import BaseModel, ValidationError

from depositsim.core.errors import InputError
from depositsim.game.run_bank import DEPOSIT, DEPOSITORS, Books, Gamble, books_after
from depositsim.scenarios.data.tables.writer import write_bytes

FORMAT = 1
"""The version of a round's format that this release writes, and the newest that it reads."""

Choice: TypeAlias = Literal["leave", "take"]


class Terms(NamedTuple):
    """One kind of round."""

    title: str
    cover: float
    """The share of each deposit that is insured."""
    interest: float
    patience: tuple[float, float, float]
    """How many must have gone before a simulated depositor does, by how alarming their news is."""


TERMS = {
    "none": Terms("No cover", 0.0, 0.05, (4, 2, 0)),
    "partial": Terms("Partial cover", 0.5, 0.05, (5, 4, 0)),
    "full": Terms("Full cover", 1.0, 0.05, (math.inf,) * 3),
    "gamble": Terms("Full cover, and a gamble", 1.0, 0.1, (math.inf,) * 3),
}
"""In the order of play. All is assumed."""
_ALARM = (2, 2, 2, 1, 1, 1, 0, 0, 0, 0)
"""The news that a bank's depositors get, in some order. It has nothing to do with its loans."""


class Depositor(BaseModel):
    """A player, or else a simulated one."""

    alarm: int
    player: int | None = None
    choice: Choice | None = None
    place: int | None = None
    """In the queue, from 1, for one who was paid there."""
    received: float | None = None
    """What they end with, once that is known."""


class SmallBank(BaseModel):
    """One bank in one round."""

    depositors: list[Depositor]
    books: Books
    gamble: Gamble = "none"

    @property
    def queue(self) -> int:
        """How many have taken their money out."""
        return sum(each.place is not None for each in self.depositors)


class RunRound(BaseModel):
    """A round, with its terms as they were."""

    format_version: int = FORMAT
    number: int
    kind: str
    title: str
    cover: float
    interest: float
    deposit: float = DEPOSIT
    banks: list[SmallBank] = []
    is_over: bool = False

    def find(self, player: int) -> tuple[SmallBank, Depositor] | None:
        """Return a player's bank, and their account."""
        seats = ((bank, each) for bank in self.banks for each in bank.depositors)
        return next((seat for seat in seats if seat[1].player == player), None)


class Run:
    """The rounds that are kept in one folder. Every change is on disk before it is in force."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        files = (f for f in folder.glob("run-*.json") if re.fullmatch(r"run-\d+", f.stem))
        self.rounds = sorted(map(_read, files), key=lambda each: each.number)

    @property
    def latest(self) -> RunRound | None:
        """The round that is being played, or was last."""
        return self.rounds[-1] if self.rounds else None

    @property
    def next_kind(self) -> str | None:
        """The kind of round that follows the latest, if any does."""
        kinds = [*TERMS, None]
        return (
            kinds[kinds.index(self.latest.kind) + 1]
            if self.latest and self.latest.kind in TERMS
            else kinds[0]
        )

    def begin(self, kind: str, players: Sequence[int]) -> None:
        """End any round that is open, and spread the players evenly over the banks of a new one."""
        if kind not in TERMS:
            raise InputError("Pick one of the kinds of round.")
        self.end()
        terms, number = TERMS[kind], self.latest.number + 1 if self.latest else 1
        now = RunRound(
            number=number, kind=kind, title=terms.title, cover=terms.cover, interest=terms.interest
        )
        now.banks = [_new_bank(now) for _ in range(max(math.ceil(len(players) / DEPOSITORS), 1))]
        for n, player in enumerate(random.sample(players, len(players))):
            now.banks[n % len(now.banks)].depositors[n // len(now.banks)].player = player
        self._keep(now)

    def admit(self, player: int) -> None:
        """Give a latecomer a simulated depositor's account at an open bank, or else a new bank."""
        if (self.latest and self.latest.find(player)) or (now := self._open_round()) is None:
            return
        open_banks = sorted((b for b in now.banks if not b.books.failed), key=lambda b: b.queue)
        free = [d for b in open_banks for d in b.depositors if d.player is None and not d.choice]
        if not free:
            now.banks.append(_new_bank(now))
            free = now.banks[-1].depositors
        free[0].player = player
        self._keep(now)

    def choose(self, player: int, choice: Choice) -> None:
        """Take a player's choice, after which the simulated depositors look at the queue again.

        Money that is left in can be taken out later. Money that is out stays out.
        """
        self.admit(player)
        if (now := self._open_round()) is None or (seat := now.find(player)) is None:
            return
        bank, depositor = seat
        if depositor.choice == "take":
            return
        if choice == "take":
            _withdraw(now, bank, depositor)
        else:
            depositor.choice = choice
        _simulated_turn(now, bank)
        self._keep(now)

    def choose_alone(self, player: int, choice: Choice) -> None:
        """Do the same for the only player. They choose again for as long as the queue grows."""
        if self.latest is None:
            return
        before = self.latest.banks[0].queue
        self.choose(player, choice)
        bank = self.latest.banks[0]
        if choice == "take" or bank.books.failed or bank.queue == before:
            self.end()

    def end(self) -> None:
        """Let each run take its course, and any gamble come in. Who did not answer has stayed."""
        if (now := self._open_round()) is None:
            return
        for n, bank in enumerate(now.banks):
            while _impatient(now, bank):
                _simulated_turn(now, bank)
            if now.kind == "gamble" and not bank.books.failed:
                bank.gamble = "won" if n % 2 else "lost"  # So that even one bank shows the price.
                bank.books = books_after(bank.queue, now.cover, bank.gamble)
            kept = bank.books.paid_to_the_rest if bank.books.failed else None
            for each in bank.depositors:
                if each.place is None:
                    each.received = now.deposit * (1 + now.interest) if kept is None else kept
        now.is_over = True
        self._keep(now)

    def _open_round(self) -> RunRound | None:
        """Return a copy of the latest round to change, unless that is over."""
        now = self.latest
        return None if now is None or now.is_over else _copy(now)

    def _keep(self, now: RunRound) -> None:
        write_bytes(now.model_dump_json().encode(), self._folder / f"run-{now.number}.json", True)
        self.rounds = [*(each for each in self.rounds if each.number != now.number), now]


def _copy(now: RunRound) -> RunRound:
    return RunRound.model_validate_json(now.model_dump_json())


def _new_bank(now: RunRound) -> SmallBank:
    depositors = [Depositor(alarm=alarm) for alarm in random.sample(_ALARM, DEPOSITORS)]
    return SmallBank(depositors=depositors, books=books_after(0, now.cover))


def _withdraw(now: RunRound, bank: SmallBank, depositor: Depositor) -> None:
    """Pay a depositor in full, unless the bank has closed its doors."""
    depositor.choice = "take"
    if not bank.books.failed:
        depositor.place, depositor.received = bank.queue + 1, now.deposit
        bank.books = books_after(bank.queue, now.cover)


def _impatient(now: RunRound, bank: SmallBank) -> list[Depositor]:
    """Return the simulated depositors who will go to the bank, given its queue."""
    patience = TERMS.get(now.kind, TERMS["full"]).patience
    waiting = (each for each in bank.depositors if each.player is None and not each.choice)
    return [each for each in waiting if bank.queue >= patience[each.alarm]]


def _simulated_turn(now: RunRound, bank: SmallBank) -> None:
    for depositor in _impatient(now, bank):
        _withdraw(now, bank, depositor)


def _read(file: Path) -> RunRound:
    try:
        found = RunRound.model_validate_json(file.read_bytes())
    except (OSError, ValidationError):
        raise InputError(f"{file}: it cannot be read as a round. Move it elsewhere.") from None
    if found.format_version > FORMAT:
        raise InputError(f"{file}: this round is in a newer format. Upgrade depositsim.")
    return found
