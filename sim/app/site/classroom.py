"""The game for a class. A student reaches their own game, and nothing else."""

import asyncio
import secrets
import time
from collections.abc import Mapping
from pathlib import Path

import segno
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from depositsim.app.site import game_files
from depositsim.app.site.register import MOST_PLAYERS, Register, Student
from depositsim.app.site.responses import (
    case_in,
    download,
    form_of,
    framed,
    game_download,
    game_page,
    page,
    redirect,
    routes,
    seed_in,
)
from depositsim.app.site.templates import render
from depositsim.app.site.workers import Workers
from depositsim.game import saved
from depositsim.game.cases import Case
from depositsim.game.grading import Graded, Marks, ranked
from depositsim.presentation.debriefs import of_class
from depositsim.scenarios.data.tables.writer import csv_bytes

PENALTY, LONGEST_WAIT = 1.0, 10.0
"""In seconds: what a wrong code adds to the wait at its address, and the most that is borne."""
_A_TERM = 120 * 24 * 3600


class Classroom:
    """The students' pages, and the lecturer's."""

    def __init__(self, register: Register, cases: Mapping[str, Case], workers: Workers) -> None:
        """``cases`` are by what ``Game`` takes: a name, or a file."""
        self._register, self._cases, self._workers = register, cases, workers
        self._free_at: dict[str, float] = {}
        self._outdated = {0: False}
        self._last_pages: dict[Path, asyncio.Future[game_files.GamePage]] = {}
        self._chart: tuple[object, str] = (None, "")
        gets = {"/": self._home, "/save": self._save, "/lecturer": self._lecturer}
        gets |= {"/progress": self._progress, "/results.csv": self._csv}
        posts = {"/join": self._join, "/play": self._play}
        posts |= {"/round": self._new_round, "/again": self._again, "/remove": self._remove}
        self.app = Starlette(routes=routes(gets, posts))

    async def _home(self, request: Request) -> Response:
        if (student := self._student(request)) is None:
            return page(render("join.html", code=request.query_params.get("code", "")[:8]))
        whose = (
            f"{student.name}. To come back from another browser, your code is {student.own_code}."
        )
        number = self._round_number()
        if not number or (file := await self._game(student)) is None:
            return page(
                "<h1>You are in</h1><p>Wait for the lecturer to start.</p>", whose=whose, refresh=3
            )
        # A saved game holds the seed, so it is not to be had while that would help.
        links = {"Save the game": "save"} if self._register.has_finished(student) else {}
        if (found := await game_page(self._workers, file)) and found.notice:
            self._outdated[number] = True
        return framed(found, whose=whose, links=links, in_class=True)

    async def _join(self, request: Request) -> Response:
        form, now = await form_of(request), self._register.now
        code = "".join(form.get("code", "").split()).upper()
        student = next((each for each in now.students if _same(code, each.own_code)), None)
        await self._throttle(request, is_right=student is not None or _same(code, now.code))
        student = student or self._student(request) or self._register.join(form.get("name", ""))
        response = redirect()
        response.set_cookie(now.cookie, student.token, _A_TERM, httponly=True, samesite="lax")
        return response

    async def _play(self, request: Request) -> Response:
        student, form = self._student(request), await form_of(request)
        if student is None or not self._round_number():
            raise HTTPException(403, "Join the class first.")
        if (file := await self._game(student)) is not None:
            await self._workers.on_game(game_files.play, file, form)
            if await self._workers.on_game(game_files.is_over, file):
                self._workers.last_page(file)
        return redirect()

    async def _save(self, request: Request) -> Response:
        student = self._student(request)
        if student and self._register.has_finished(student) and (file := await self._game(student)):
            return await game_download(self._workers, file)
        raise HTTPException(403, "A game can be saved once it is over.")

    def _student(self, request: Request) -> Student | None:
        token = request.cookies.get(self._register.now.cookie, "")
        return next(
            (each for each in self._register.now.students if _same(token, each.token)), None
        )

    def _round_number(self) -> int:
        return self._register.now.round.number if self._register.now.round else 0

    async def _is_outdated(self) -> bool:
        """Say whether the round is known to be of another model than today's."""
        if (number := self._round_number()) not in self._outdated:
            notice = await self._workers.on_game(game_files.notice_of, self._register.start())
            self._outdated.setdefault(number, bool(notice))
        return self._outdated[number]

    async def _game(self, student: Student) -> Path | None:
        """Return a student's game. None is begun in a round of another model."""
        register = self._register
        file, latest = register.game_of(student), register.latest_game_of(student)
        if latest != file:
            start = saved.read(latest or register.start())
            if await self._is_outdated():
                return latest
            await self._workers.on_game(game_files.begin, file, start, student.name, bool(latest))
        return file

    async def _throttle(self, request: Request, is_right: bool) -> None:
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
            await self._throttle(request, _same(key, now.lecturers_key))
            response = redirect("lecturer")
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
        found, now = await self._graded(patience=0.5), register.now
        if found.facts is not None:
            if self._chart[0] != (key := found.table.to_json()):
                chart = await asyncio.to_thread(game_files.class_chart, found.table, found.facts)
                self._chart = key, chart
            results = of_class(found.table, found.facts.money)
        years = [(each, register.years_played(each)) for each in now.students]
        shown = {"years": years, "results": results, "chart": self._chart[1], "most": MOST_PLAYERS}
        is_outdated = await self._is_outdated()
        return render("progress.html", now=now, found=found, is_outdated=is_outdated, **shown)

    async def _graded(self, patience: float | None = None) -> Graded:
        """Rank the finished games whose debriefs are ready within some seconds, or else all."""
        register, number, pages = self._register, self._round_number(), {}
        for student in filter(register.has_finished, register.now.students):
            task = self._last_pages.get(file := register.game_of(student))
            if task is None:
                task = self._last_pages[file] = asyncio.ensure_future(self._last_page(student))
            pages[student.name] = file, task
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
                self._outdated[number] = True
            if found.marks is None:
                aside[name] = f"{found.notice} It holds no debrief."
            else:
                marks[name] = found.marks
        return ranked(marks, aside)

    async def _last_page(self, student: Student) -> game_files.GamePage:
        file = await self._game(student)
        assert file is not None
        return await self._workers.last_page(file)

    async def _csv(self, request: Request) -> Response:
        self._check_lecturer(request)
        return download(csv_bytes((await self._graded()).table), "results.csv", "text/csv")

    async def _new_round(self, request: Request) -> Response:
        self._check_lecturer(request)
        form = await form_of(request)
        name = case_in(form, list(self._cases))
        start = await asyncio.to_thread(game_files.new_game, name, seed_in(form))
        return self._begin_round(form, start, self._cases[name].title)

    async def _again(self, request: Request) -> Response:
        self._check_lecturer(request)
        form, now = await form_of(request), self._register.now.round
        if now is None or not await self._is_outdated():
            return redirect("lecturer")
        start = await self._workers.on_game(game_files.played_again, self._register.start())
        return self._begin_round(form, start, now.title, plays_again=True)

    def _begin_round(
        self, form: Mapping[str, str], start: bytes, title: str, plays_again: bool = False
    ) -> Response:
        # A form that is sent twice starts one round.
        if form.get("after") == str(self._round_number()):
            self._register.begin_round(start, title, plays_again)
            self._outdated[self._round_number()] = False
            self._workers.prepare_debriefs(start)
        return redirect("lecturer")

    async def _remove(self, request: Request) -> Response:
        self._check_lecturer(request)
        number = (await form_of(request)).get("student", "")
        if number.isascii() and number.isdigit():
            self._register.remove(int(number[:9]))
        return redirect("lecturer")

    def _check_lecturer(self, request: Request) -> None:
        now = self._register.now
        if not _same(request.cookies.get(f"{now.cookie}-key", ""), now.lecturers_key):
            raise HTTPException(
                403, "This page is the lecturer's. Use the link that the app printed."
            )


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
