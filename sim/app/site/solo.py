"""The two games for whoever sits at this computer."""

import json
import re
import secrets
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from starlette.applications import Starlette
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import Response

from depositsim.app.site import game_files, run_pages
from depositsim.app.site.responses import (
    case_in,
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
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import Case
from depositsim.game.run_rounds import Run
from depositsim.presentation.debriefs import rules

_EXPLORE = {"Explore a scenario": "../"}
_LINKS = {"Save the game": "save", "Another case": "cases", **_EXPLORE}
_MOST_BYTES = saved.MOST_BYTES + 100_000
_COOKIE, _A_YEAR = "depositsim-game", 365 * 24 * 3600
_NAME = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")
_MOST_LISTED, _YOU = 30, 1


class Solo:
    """Every turn is kept in a folder. A cookie names the game that a browser is playing."""

    def __init__(self, cases: Mapping[str, Case], folder: Path) -> None:
        """``cases`` are by what ``Game`` takes: a name, or a file."""
        self._cases, self._workers, self._folder = cases, Workers(0), folder
        gets = {"/": self._home, "/cases": self._choose, "/save": self._save, "/bank": self._bank}
        gets |= {"/resume": self._resume, "/run": self._depositor}
        posts = {"/start": self._start, "/open": self._open, "/play": self._play}
        posts |= {"/again": self._again, "/afresh": self._afresh}
        posts |= {"/run": self._new_run, "/choose": self._choose_in_run}
        hosts = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
        self.app = Starlette(routes=routes(gets, posts), middleware=[hosts])

    def _file(self, name: str) -> Path | None:
        file = self._folder / f"{name}.json"
        return file if _NAME.fullmatch(name) and file.is_file() else None

    def _game(self, request: Request) -> Path | None:
        """A page that was made for one game names it, whatever another tab has begun since."""
        return self._file(request.query_params.get("game") or request.cookies.get(_COOKIE, ""))

    async def _home(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            return await self._choose(request)
        found = await game_page(self._workers, file, f"game={file.stem}")
        return framed(found, links=_LINKS, can_repeat=bool(found and found.marks))

    async def _choose(self, request: Request) -> Response:
        cases = list(self._cases.values())
        asked = request.query_params.get("case", "")
        shown = int(asked) if asked in map(str, range(len(cases))) else 0
        content = {"cases": cases, "shown": shown, "seed": secrets.randbelow(9000) + 1000}
        links = {"Go back to your game": "./"} if self._game(request) else {}
        body = render(
            "choose.html", **content, rules=rules(cases[shown].weights), kept=[*self._kept()]
        )
        return page(body, links=links | {"Play a depositor": "run"} | _EXPLORE)

    def _kept(self) -> Iterator[tuple[str, str]]:
        """Yield the name of each of the latest games, and what it is."""
        files = (file for file in self._folder.glob("*.json") if _NAME.fullmatch(file.stem))
        for file in sorted(files, reverse=True)[:_MOST_LISTED]:
            with suppress(OSError, ValueError, KeyError, TypeError):
                game = json.loads(file.read_bytes())
                years = f"{len(game['years'])} of {game['last_year']} years played"
                yield file.stem, f"{game['title']}, seed {game['seed']}: {years}"

    async def _resume(self, request: Request) -> Response:
        return redirect("cases") if (file := self._game(request)) is None else _playing(file)

    async def _start(self, request: Request) -> Response:
        form = await form_of(request)
        chosen = case_in(form, list(self._cases)), seed_in(form), form.get("player", "")
        return await self._begin(await self._workers.in_background(game_files.new_game, *chosen))

    async def _open(self, request: Request) -> Response:
        length = request.headers.get("content-length", "")
        if not length.isdigit() or int(length) > _MOST_BYTES:
            raise HTTPException(413, "This file is too large to be a saved game.")
        async with request.form(max_files=1) as form:
            if not isinstance(file := form.get("game"), UploadFile):
                raise InputError("Choose a saved game's file.")
            data = await file.read()
        saved.parsed(data, file.filename or "The file")
        return await self._begin(data)

    async def _again(self, request: Request) -> Response:
        file = self._game(request)
        # A form that is sent twice finds the new game, and leaves it alone.
        if file is None or not await self._workers.on_game(game_files.notice_of, file):
            return redirect()
        return await self._begin(saved.read(file), play_again=True)

    async def _afresh(self, request: Request) -> Response:
        file = self._game(request)
        if file is None or not await self._workers.on_game(game_files.is_over, file):
            return redirect()
        return await self._begin(await self._workers.on_game(game_files.from_the_start, file))

    async def _begin(self, start: bytes, play_again: bool = False) -> Response:
        file = self._folder / f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(3)}.json"
        await self._workers.on_game(game_files.begin, file, start, "", play_again)
        return _playing(file)

    async def _play(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            raise InputError(f"That game is no longer in the folder {self._folder.name}.")
        await self._workers.on_game(game_files.play, file, await form_of(request))
        return _playing(file)

    async def _bank(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            return redirect()
        body = await self._workers.on_game(
            game_files.bank_page, file, request.query_params.get("id", "")
        )
        return page(body, links={"Back to your decisions": f"resume?game={file.stem}"})

    async def _save(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            return redirect()
        return await game_download(self._workers, file)

    @cached_property
    def _run(self) -> Run:
        return Run(self._folder / ".the-run")

    async def _depositor(self, request: Request) -> Response:
        part = run_pages.of_depositor(self._run, _YOU, is_alone=True)
        links = {"Play the regulator": "cases"} | _EXPLORE
        return page(render("run.html", source="", part=part), links=links)

    async def _new_run(self, request: Request) -> Response:
        if run_pages.is_of_latest(form := await form_of(request), self._run):
            self._run.begin(form.get("kind", ""), [_YOU])
        return redirect("run")

    async def _choose_in_run(self, request: Request) -> Response:
        if choice := run_pages.choice_in(await form_of(request), self._run):
            self._run.choose_alone(_YOU, choice)
        return redirect("run")


def _playing(file: Path) -> Response:
    response = redirect()
    response.set_cookie(_COOKIE, file.stem, _A_YEAR, httponly=True, samesite="lax")
    return response
