"""A class's rounds of the regulator's game: each student's file, and the marks."""

import asyncio
from pathlib import Path

from depositsim.app.site import game_files
from depositsim.app.site.register import Register, Round, Student
from depositsim.app.site.workers import Workers
from depositsim.game import saved
from depositsim.game.grading import Graded, Marks, ranked


class Rounds:
    """Begins games as students come to them, and marks those that are finished."""

    def __init__(self, register: Register, workers: Workers) -> None:
        self._register, self._workers = register, workers
        self._outdated = {0: False}
        self._last_pages: dict[Path, asyncio.Future[game_files.GamePage]] = {}

    @property
    def number(self) -> int:
        """That of the present round, or 0 before the first."""
        return self._register.now.round.number if self._register.now.round else 0

    def begin(self, start: bytes, title: str, plays_again: bool = False) -> None:
        """Start a new round. Games of earlier ones can still be finished."""
        self._register.begin_round(start, title, plays_again)
        self._outdated[self.number] = False
        self._workers.prepare_debriefs(start)

    def note_outdated(self, round: Round) -> None:
        """Take note that a game of a round has turned out to be another model's."""
        self._outdated[round.number] = True

    async def is_outdated(self) -> bool:
        """Say whether the present round is known to be of another model than today's."""
        if (number := self.number) not in self._outdated:
            notice = await self._workers.on_game(game_files.notice_of, self._register.start())
            self._outdated.setdefault(number, bool(notice))
        return self._outdated[number]

    async def game(self, student: Student, round: Round | None) -> Path | None:
        """Return a student's game. None is begun in an earlier round, or one of another model."""
        if round is None:
            return None
        register = self._register
        file, latest = register.game_of(student, round), register.latest_game_of(student, round)
        if latest == file or round != register.now.round:
            return latest
        start = saved.read(latest or register.start())
        if await self.is_outdated():
            return latest
        await self._workers.on_game(game_files.begin, file, start, student.name, bool(latest))
        return file

    async def graded(self, round: Round | None, patience: float | None = None) -> Graded:
        """Rank the finished games whose debriefs are ready within some seconds, or else all."""
        register, pages = self._register, {}
        if round is None:
            return ranked({}, {})
        for student in (s for s in register.now.students if register.has_finished(s, round)):
            if (file := register.game_of(student, round)) not in self._last_pages:
                self._last_pages[file] = asyncio.ensure_future(self._last_page(student, round))
            pages[student.name] = file, self._last_pages[file]
        if pages:
            await asyncio.wait([task for _, task in pages.values()], timeout=patience)
        marks, aside = dict[str, Marks](), dict[str, str]()
        for name, (file, task) in pages.items():
            if not task.done():
                continue
            if error := task.exception():
                aside[name] = str(error)
                self._last_pages.pop(file, None)  # It is tried again when it is next asked for.
                continue
            if (found := task.result()).notice:
                self.note_outdated(round)
            if found.marks is None:
                aside[name] = f"{found.notice} It holds no debrief."
            else:
                marks[name] = found.marks
        return ranked(marks, aside)

    async def _last_page(self, student: Student, round: Round) -> game_files.GamePage:
        file = await self.game(student, round)
        assert file is not None
        if round == self._register.now.round:
            return await self._workers.last_page(file)
        return await self._workers.in_background(game_files.stored_marks, file)
