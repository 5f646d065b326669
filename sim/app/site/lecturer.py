"""The lecturer's pages: the class, its rounds and their results, and the room's screen."""

import asyncio
import secrets
from collections.abc import Mapping
from typing import Any

import segno
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from depositsim.app.site import game_files, run_pages
from depositsim.app.site.door import Door
from depositsim.app.site.register import MOST_PLAYERS, Register, Round
from depositsim.app.site.responses import (
    Handler,
    asking,
    case_in,
    download,
    form_of,
    page,
    redirect,
    seed_in,
)
from depositsim.app.site.rounds import Rounds
from depositsim.app.site.templates import render
from depositsim.app.site.workers import Workers
from depositsim.core.units import counted
from depositsim.game.cases import Case
from depositsim.game.run_rounds import Run
from depositsim.presentation.debriefs import ABOUT_CLASS, of_class
from depositsim.scenarios.data.tables.writer import csv_bytes


class Lecturer:
    """Every page here needs the lecturer's key."""

    def __init__(
        self,
        register: Register,
        cases: Mapping[str, Case],
        workers: Workers,
        door: Door,
        rounds: Rounds,
        run: Run,
    ) -> None:
        self._register, self._cases, self._workers = register, cases, workers
        self._door, self._rounds, self._run = door, rounds, run
        self._charts: dict[int, tuple[str, str]] = {}
        gets = {"/progress": self._progress, "/results.csv": self._csv}
        gets |= {"/room": self._room, "/room-now": self._room_now}
        posts = {"/round": self._new_round, "/again": self._again, "/remove": self._remove}
        posts |= {"/run": self._new_run, "/end-run": self._end_run}
        self.gets: dict[str, Handler] = {"/lecturer": self._home}
        self.gets |= {address: self._private(each) for address, each in gets.items()}
        self.posts = {address: self._private(each) for address, each in posts.items()}

    def _private(self, handler: Handler) -> Handler:
        async def checked(request: Request) -> Response:
            self._door.require_lecturer(request)
            return await handler(request)

        return checked

    async def _home(self, request: Request) -> Response:
        if (key := request.query_params.get("key")) is not None:
            return await self._door.admit_lecturer(request, key)
        self._door.require_lecturer(request)
        now = self._register.now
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
        return HTMLResponse(await self._progress_so_far())

    async def _progress_so_far(self) -> str:
        register, now = self._register, self._register.now
        rounds = [*filter(None, [now.round]), *reversed(now.earlier)]
        results = await asyncio.gather(*map(self._results, rounds))
        years = [(each, register.years_played(each, now.round)) for each in now.students]
        shown = {"years": years, "results": results, "about": ABOUT_CLASS, "most": MOST_PLAYERS}
        return render(
            "progress.html", now=now, is_outdated=await self._rounds.is_outdated(), **shown
        )

    async def _results(self, round: Round) -> dict[str, Any]:
        found, table = await self._rounds.graded(round, patience=0.5), None
        if found.facts is not None:
            if self._charts.get(round.number, ("", ""))[0] != (key := found.table.to_json()):
                chart = await asyncio.to_thread(game_files.class_chart, found.table, found.facts)
                self._charts[round.number] = key, chart
            table = of_class(found.table, found.facts.money)
        _, chart = self._charts.get(round.number, ("", ""))
        return {"round": round, "found": found, "table": table, "chart": chart}

    async def _csv(self, request: Request) -> Response:
        round = self._register.round_numbered(request.query_params.get("round", ""))
        table, number = (await self._rounds.graded(round)).table, round.number if round else 0
        return download(csv_bytes(table), f"results-round-{number}.csv", "text/csv")

    async def _new_round(self, request: Request) -> Response:
        form, now = await form_of(request), self._register.now
        name, seed = case_in(form, list(self._cases)), seed_in(form)
        if form.get("after") != str(self._rounds.number):  # A form that is sent twice starts one.
            return redirect("lecturer")
        playing = sum(self._register.is_under_way(each, now.round) for each in now.students)
        if playing and "confirmed" not in form:
            question = (
                f"This round is still being played by {counted(playing, 'student')}. They can "
                "finish it later, and its results stay on your page. Start a new round?"
            )
            return asking(question, "round", "Start the new round", form, "lecturer")
        start = await asyncio.to_thread(game_files.new_game, name, seed)
        return self._begin_round(form, start, self._cases[name].title)

    async def _again(self, request: Request) -> Response:
        form, now = await form_of(request), self._register.now.round
        if now is None or not await self._rounds.is_outdated():
            return redirect("lecturer")
        start = await self._workers.on_game(game_files.played_again, self._register.start())
        return self._begin_round(form, start, now.title, plays_again=True)

    def _begin_round(
        self, form: Mapping[str, str], start: bytes, title: str, plays_again: bool = False
    ) -> Response:
        if form.get("after") == str(self._rounds.number):
            self._run.end()
            self._rounds.begin(start, title, plays_again)
        return redirect("lecturer")

    async def _remove(self, request: Request) -> Response:
        form = await form_of(request)
        for field, act in (("student", self._register.remove), ("back", self._register.readmit)):
            if (number := form.get(field, "")).isascii() and number.isdigit():
                act(int(number[:9]))
        return redirect("lecturer")

    async def _room(self, request: Request) -> Response:
        body = render("run.html", source="room-now", part=self._rooms_part(request))
        return page(body, links={"Your class, and the regulator's game": "lecturer"})

    async def _room_now(self, request: Request) -> Response:
        return HTMLResponse(self._rooms_part(request))

    def _rooms_part(self, request: Request) -> str:
        now = self._register.now
        invitation = (
            f"Join at {request.base_url} with the code {now.code}. {len(now.students)} have joined."
        )
        return run_pages.of_room(self._run, invitation)

    async def _new_run(self, request: Request) -> Response:
        form = await form_of(request)
        if run_pages.is_of_latest(form, self._run):
            students = [each.number for each in self._register.now.students]
            self._run.begin(form.get("kind", ""), students)
            self._register.turn_to("run")
        return redirect("room")

    async def _end_run(self, request: Request) -> Response:
        if run_pages.is_of_latest(await form_of(request), self._run):
            self._run.end()
        return redirect("room")
