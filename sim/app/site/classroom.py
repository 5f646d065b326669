"""The game for a class. A student reaches their own game, and nothing else."""

import asyncio
import secrets
import time
from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import segno
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from depositsim.app.site import desk
from depositsim.app.site.register import MOST_PLAYERS, Register, Student
from depositsim.app.site.table import (
    Workers,
    download,
    form_of,
    game_page,
    go,
    page,
    routes,
    seed_in,
)
from depositsim.app.site.templates import render
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import Case
from depositsim.game.grading import ranked
from depositsim.presentation.debriefs import of_class
from depositsim.scenarios.data.tables.writer import csv_bytes
from depositsim.scenarios.scenario import Scenario

PENALTY, LONGEST_WAIT = 1.0, 10.0
"""In seconds: what a wrong code adds to the wait at its address, and the most that is borne."""
_A_TERM = 120 * 24 * 3600


class Classroom:
    """The students' pages, and the lecturer's."""

    def __init__(self, register: Register, cases: Mapping[str, Case], workers: Workers) -> None:
        """``cases`` are by what ``Game`` takes: a name, or a file."""
        self._register, self._cases, self._workers = register, cases, workers
        self._free_at: dict[str, float] = {}
        self._chart: tuple[object, str] = (None, "")
        gets = {"/": self._home, "/save": self._save, "/lecturer": self._lecturer}
        gets |= {"/progress": self._progress, "/results.csv": self._csv}
        posts = {"/join": self._join, "/play": self._play}
        posts |= {"/round": self._new_round, "/remove": self._remove}
        self.app = Starlette(routes=routes(gets, posts))

    async def _home(self, request: Request) -> Response:
        if (student := self._student(request)) is None:
            return page(render("join.html", code=request.query_params.get("code", "")[:8]))
        whose = (
            f"{student.name}. To come back from another browser, your code is {student.own_code}."
        )
        if (now := self._register.now.round) is None:
            return page(
                "<h1>You are in</h1><p>Wait for the lecturer to start.</p>", whose=whose, refresh=3
            )
        file = await self._game(student)
        # A saved game holds the seed, so it is not to be had while that would help.
        links = (
            {"Save the game": "save"} if self._register.years_played(student) == now.years else {}
        )
        return await game_page(self._workers, file, whose=whose, links=links)

    async def _join(self, request: Request) -> Response:
        form, now = await form_of(request), self._register.now
        code = "".join(form.get("code", "").split()).upper()
        student = next((each for each in now.students if _same(code, each.own_code)), None)
        await self._wait_turn(request, is_right=student is not None or _same(code, now.code))
        student = student or self._student(request) or self._register.join(form.get("name", ""))
        response = go()
        response.set_cookie(now.cookie, student.token, _A_TERM, httponly=True, samesite="lax")
        return response

    async def _play(self, request: Request) -> Response:
        student, form = self._student(request), await form_of(request)
        if student is None or (now := self._register.now.round) is None:
            raise HTTPException(403, "Join the class first.")
        file = await self._game(student)
        await self._workers.on_game(desk.play, file, form)
        if self._register.years_played(student) == now.years:
            self._workers.ending(file)
        return go()

    async def _save(self, request: Request) -> Response:
        student, now = self._student(request), self._register.now.round
        if student is None or now is None or self._register.years_played(student) != now.years:
            raise HTTPException(403, "A game can be saved once it is over.")
        return download(
            saved.read(self._register.game_of(student)), "game.json", "application/json"
        )

    def _student(self, request: Request) -> Student | None:
        token = request.cookies.get(self._register.now.cookie, "")
        return next(
            (each for each in self._register.now.students if _same(token, each.token)), None
        )

    async def _game(self, student: Student) -> Path:
        if not (file := self._register.game_of(student)).exists():
            await self._workers.on_game(desk.begin, file, self._register.start(), student.name)
        return file

    async def _wait_turn(self, request: Request, is_right: bool) -> None:
        """Right codes wait behind wrong ones, so that a quick answer tells a guesser nothing."""
        address, now = request.client.host if request.client else "", time.monotonic()
        self._free_at = {each: at for each, at in self._free_at.items() if at > now}
        if (wait := self._free_at.get(address, now) - now) > LONGEST_WAIT:
            raise HTTPException(429, "There have been too many wrong codes. Wait a few seconds.")
        if not is_right:
            self._free_at[address] = now + (wait := wait + PENALTY)
        await asyncio.sleep(wait)
        if not is_right:
            raise HTTPException(403, "That code is wrong.")

    async def _lecturer(self, request: Request) -> Response:
        now = self._register.now
        if (key := request.query_params.get("key")) is not None:
            await self._wait_turn(request, _same(key, now.lecturers_key))
            response = go("lecturer")
            response.set_cookie(f"{now.cookie}-key", key, _A_TERM, httponly=True, samesite="lax")
            return response
        self._check_lecturer(request)
        link = f"{request.base_url}?code={now.code}"
        content = {
            "now": now,
            "address": request.base_url,
            "picture": segno.make(link, micro=False).svg_data_uri(scale=6, border=2, light="white"),
            "cases": list(self._cases.values()),
            "seed": secrets.randbelow(900_000) + 100_000,
            "progress": await self._progress_so_far(),
        }
        return page(render("lecturer.html", **content))

    async def _progress(self, request: Request) -> Response:
        self._check_lecturer(request)
        return HTMLResponse(await self._progress_so_far())

    async def _progress_so_far(self) -> str:
        register, results = self._register, None
        table, scenario = _ranked(self._endings())
        now = register.now
        if now.round is not None and scenario is not None:
            if self._chart[0] != (key := (now.round.number, *table["player"])):
                self._chart = key, await asyncio.to_thread(desk.class_chart, table, scenario)
            results = of_class(table, scenario.money)
        years = [
            (each, register.years_played(each) if now.round else None) for each in now.students
        ]
        shown = {"years": years, "results": results, "chart": self._chart[1], "most": MOST_PLAYERS}
        return render("progress.html", now=now, **shown)

    def _endings(self) -> "list[asyncio.Future[desk.Ending]]":
        """Return the debrief of each game that is over, ready or not."""
        register, now = self._register, self._register.now
        over = [
            s for s in now.students if now.round and register.years_played(s) == now.round.years
        ]
        return [self._workers.ending(register.game_of(student)) for student in over]

    async def _csv(self, request: Request) -> Response:
        self._check_lecturer(request)
        if endings := self._endings():
            await asyncio.wait(endings)
        return download(csv_bytes(_ranked(endings)[0]), "results.csv", "text/csv")

    async def _new_round(self, request: Request) -> Response:
        self._check_lecturer(request)
        form, names = await form_of(request), list(self._cases)
        if form.get("case", "") not in map(str, range(len(names))):
            raise InputError("Pick one of the cases.")
        name, now = names[int(form["case"])], self._register.now.round
        start = await asyncio.to_thread(desk.new_game, name, seed_in(form))
        # A form that is sent twice starts one round.
        if now is self._register.now.round and form.get("after") == str(now.number if now else 0):
            self._register.begin_round(start, self._cases[name].title)
            self._workers.rehearse(start)
        return go("lecturer")

    async def _remove(self, request: Request) -> Response:
        self._check_lecturer(request)
        number = (await form_of(request)).get("student", "")
        if number.isascii() and number.isdigit():
            self._register.remove(int(number[:9]))
        return go("lecturer")

    def _check_lecturer(self, request: Request) -> None:
        now = self._register.now
        if not _same(request.cookies.get(f"{now.cookie}-key", ""), now.lecturers_key):
            raise HTTPException(
                403, "This page is the lecturer's. Use the link that the app printed."
            )


def _ranked(endings: "list[asyncio.Future[desk.Ending]]") -> tuple[pd.DataFrame, Scenario | None]:
    ready = [each.result() for each in endings if each.done() and not each.exception()]
    return ranked([each.row for each in ready]), ready[0].scenario if ready else None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
