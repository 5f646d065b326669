"""The two games for a class. A student reaches their own game, and nothing else."""

from collections.abc import Mapping
from typing import Any

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response

from depositsim.app.site import game_files, run_pages
from depositsim.app.site.door import Door
from depositsim.app.site.lecturer import Lecturer
from depositsim.app.site.register import Register, Round, Student
from depositsim.app.site.responses import (
    form_of,
    framed,
    game_download,
    game_page,
    page,
    redirect,
    routes,
)
from depositsim.app.site.rounds import Rounds
from depositsim.app.site.templates import render
from depositsim.app.site.workers import Workers
from depositsim.game.cases import Case
from depositsim.game.run_rounds import Run

_START_AFRESH = 205
"""The status that tells a page to stop following, and to load again."""


class Classroom:
    """The students' pages, with the lecturer's beside them."""

    def __init__(self, register: Register, cases: Mapping[str, Case], workers: Workers) -> None:
        """``cases`` are by what ``Game`` takes: a name, or a file."""
        self._register, self._workers, self._door = register, workers, Door(register)
        self._rounds, self._run = Rounds(register, workers), Run(register.folder / ".the-run")
        lecturer = Lecturer(register, cases, workers, self._door, self._rounds, self._run)
        gets = {"/": self._home, "/bank": self._bank, "/save": self._save}
        gets |= {"/now": self._now, "/queue": self._queue, "/leave": self._door.ask_to_leave}
        posts = {"/join": self._door.join, "/leave": self._door.leave}
        posts |= {"/play": self._play, "/choose": self._choose}
        self.app = Starlette(routes=routes({**gets, **lecturer.gets}, {**posts, **lecturer.posts}))

    async def _home(self, request: Request) -> Response:
        if (student := self._door.student(request)) is None:
            return self._door.join_page(request)
        register, round = self._register, self._round(request)
        if register.now.playing == "run" and "round" not in request.query_params:
            body = render("run.html", source="queue", part=self._depositors_part(student))
            return page(body, **self._frame(student, None))
        if round is None or (file := await self._rounds.game(student, round)) is None:
            waiting = "<h1>You are in</h1><p>Wait for the lecturer to start.</p>"
            return page(waiting, **self._frame(student, None), refresh=3)
        found = await game_page(self._workers, file, f"round={round.number}")
        if found and found.notice:
            self._rounds.note_outdated(round)
        return framed(found, **self._frame(student, round), now=self._activity(round))

    def _frame(self, student: Student, shown: Round | None) -> dict[str, Any]:
        """Return what stands around a student's page: their code, and their other rounds."""
        register, links = self._register, {}
        # A saved game holds the seed, so it is not to be had while that would help.
        if shown is not None and register.has_finished(student, shown):
            links["Save the game"] = f"save?round={shown.number}"
        for each in filter(None, (*register.now.earlier, register.now.round)):
            if each != shown and register.years_played(student, each):
                words = "See" if register.has_finished(student, each) else "Finish"
                links[f"{words} round {each.number}"] = f"./?round={each.number}"
        code = f"To come back from another browser, your code is {student.own_code}."
        links["Leave the class"] = "leave"
        return {"whose": f"{student.name}. {code}", "links": links, "in_class": True}

    def _round(self, request: Request) -> Round | None:
        return self._register.round_numbered(request.query_params.get("round", ""))

    def _activity(self, round: Round | None) -> str:
        return f"round {round.number if round else 0}"

    async def _now(self, request: Request) -> Response:
        now = self._register.now
        if self._door.student(request) is None:
            return Response(status_code=_START_AFRESH)
        return PlainTextResponse("run" if now.playing == "run" else self._activity(now.round))

    async def _play(self, request: Request) -> Response:
        student, form = self._door.require_student(request), await form_of(request)
        if (round := self._round(request)) is None:
            raise HTTPException(403, "The game has not begun.")
        if (file := await self._rounds.game(student, round)) is not None:
            years = await self._workers.on_game(game_files.play, file, form)
            self._register.note_played(file, years)
            if years == round.years:
                self._workers.last_page(file)
        now = self._register.now
        is_present = round == now.round and now.playing == "regulator"
        return redirect() if is_present else redirect(f"./?round={round.number}")

    async def _bank(self, request: Request) -> Response:
        student, round = self._door.require_student(request), self._round(request)
        if round is None or (file := await self._rounds.game(student, round)) is None:
            return redirect()
        id = request.query_params.get("id", "")
        body = await self._workers.on_game(game_files.bank_page, file, id)
        return page(body, links={"Back to your decisions": f"./?round={round.number}"})

    async def _save(self, request: Request) -> Response:
        student, round = self._door.student(request), self._round(request)
        is_over = student is not None and self._register.has_finished(student, round)
        if student and is_over and (file := await self._rounds.game(student, round)):
            return await game_download(self._workers, file)
        raise HTTPException(403, "A game can be saved once it is over.")

    def _depositors_part(self, student: Student) -> str:
        self._run.admit(student.number)
        return run_pages.of_depositor(self._run, student.number, is_alone=False)

    async def _queue(self, request: Request) -> Response:
        student = self._door.student(request)
        if student is None or self._register.now.playing != "run":
            return Response(status_code=_START_AFRESH)
        return HTMLResponse(self._depositors_part(student))

    async def _choose(self, request: Request) -> Response:
        student, form = self._door.require_student(request), await form_of(request)
        if choice := run_pages.choice_in(form, self._run):
            self._run.choose(student.number, choice)
        return redirect()
