"""The processes that play games and work out debriefs, so that the server stays free to answer."""

import asyncio
import multiprocessing
import os
import signal
import threading
import zlib
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from depositsim.app.site import game_files

T = TypeVar("T")


class Workers:
    """Each game stays with one worker, which keeps it in memory. Debriefs have one of their own."""

    def __init__(self, processes: int) -> None:
        """With no processes, one thread does all the work."""
        self._is_threaded = not processes
        self._pools = [self._pool(n == processes) for n in range(processes + 1)]
        self._last_pages: dict[Path, asyncio.Future[game_files.GamePage]] = {}

    async def on_game(self, work: Callable[..., T], file: Path, *arguments: Any) -> T:
        """Do something with a game, after whatever else has been asked of its worker."""
        place = zlib.crc32(file.name.encode()) % max(len(self._pools) - 1, 1)
        return await self._on(place, work, file, *arguments)

    async def in_background(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do slow work that no turn has to wait for."""
        return await self._on(-1, work, *arguments)

    def last_page(self, file: Path) -> "asyncio.Future[game_files.GamePage]":
        """Return a finished game's page. Its debrief is worked out once, and stored in its file."""
        known = self._last_pages.get(file)
        if known is None or (known.done() and (known.cancelled() or known.exception())):
            known = self._last_pages[file] = asyncio.ensure_future(
                self.in_background(game_files.last_page, file)
            )
        return known

    def warm_up(self) -> None:
        """Have each worker load its code before the first player comes."""
        for pool in self._pools:
            pool.submit(game_files.new_game, "2023", 0)

    def prepare_debriefs(self, start: bytes) -> None:
        """Have the debriefs' worker do what a round's games share, while they are being played."""
        with suppress(BrokenExecutor):  # The first debrief will then start another, and do it.
            self._pools[-1].submit(game_files.score_standard_policies, start)

    def close(self) -> None:
        """Stop the workers."""
        for pool in self._pools:
            pool.shutdown(wait=False, cancel_futures=True)

    async def _on(self, place: int, work: Callable[..., T], *arguments: Any) -> T:
        pool, loop = self._pools[place], asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(pool, work, *arguments)
        except BrokenExecutor:  # A worker died. Its games are in their files.
            if self._pools[place] is pool:
                self._pools[place] = self._pool(place == -1)
            return await loop.run_in_executor(self._pools[place], work, *arguments)

    def _pool(self, low_priority: bool) -> Executor:
        if self._is_threaded:
            return ThreadPoolExecutor(1)
        spawn = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(1, spawn, initializer=_start_worker, initargs=(low_priority,))


def _start_worker(low_priority: bool) -> None:
    """A worker leaves Ctrl-C to the server, and ends when that does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if low_priority and hasattr(os, "nice"):
        os.nice(3)  # With more, any other busy program would keep a debrief waiting for minutes.

    def follow_server() -> None:
        if (server := multiprocessing.parent_process()) is not None:
            server.join()
            os._exit(0)

    threading.Thread(target=follow_server, daemon=True).start()
