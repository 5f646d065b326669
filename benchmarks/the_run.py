"""A full class plays a round of the run, on loopback: python benchmarks/the_run.py [SECONDS]

Each of 120 depositors answers at some moment within SECONDS, and their page asks for the queue as a
phone's does. Before the round ends, the server is killed and started again. It needs Linux.
"""

import asyncio
import json
import random
import socket
import ssl
import statistics
import sys
import tempfile
import time
from pathlib import Path

import httpx
from classroom import megabytes, serve

STUDENTS, EVERY = 120, 1.5


async def answer(web, number, choice, delay):
    """Follow the queue for a while, choose, and return how long the next page took."""
    await asyncio.sleep(delay % EVERY)
    for _ in range(int(delay / EVERY)):
        await asyncio.gather(web.get("queue"), asyncio.sleep(EVERY))
    start = time.perf_counter()
    (await web.post("choose", data={"round": number, "choice": choice})).raise_for_status()
    return time.perf_counter() - start


async def main(seconds, folder, port):
    """Play a round alone, and then one with everybody."""
    server, code, link = serve(folder, port)
    options = {"base_url": f"http://127.0.0.1:{port}/", "follow_redirects": True, "timeout": 60}
    options |= {"trust_env": False, "verify": ssl.create_default_context()}
    lecturer, *students = (httpx.AsyncClient(**options) for _ in range(STUDENTS + 1))
    luck = random.Random(0)
    try:
        await lecturer.get(link)
        await students[0].post("join", data={"name": "Student 0", "code": code})
        await lecturer.post("run", data={"kind": "partial", "round": 0})
        await asyncio.sleep(10)  # The workers for the other game are still starting.
        alone = [await answer(students[0], 1, "leave", 0.2) for _ in range(20)]
        for n, web in enumerate(students[1:], 1):
            await web.post("join", data={"name": f"Student {n}", "code": code})
        await lecturer.post("run", data={"kind": "partial", "round": 1})
        choices = [luck.choice(["leave", "take"]) for _ in students]
        plans = [
            (web, 2, x, luck.uniform(0, seconds)) for web, x in zip(students, choices, strict=True)
        ]
        together = await asyncio.gather(*(answer(*plan) for plan in plans))
        memory = megabytes(server.pid)
        server.kill()
        server.wait()
        server, *_ = serve(folder, port)
        (await lecturer.post("end-run", data={"round": 2})).raise_for_status()
    finally:
        server.kill()
    banks = json.loads(Path(folder, ".the-run/run-2.json").read_text())["banks"]
    kept = {each["player"]: each["choice"] for bank in banks for each in bank["depositors"]}
    if [kept[n] for n in range(1, STUDENTS + 1)] != choices:
        sys.exit("A choice was lost.")
    medians = [1000 * statistics.median(waits) for waits in (alone, together)]
    print("Median response: {:.0f} ms alone, and {:.0f} ms in the class".format(*medians))
    print(f"That is {medians[1] / medians[0]:.1f} times. Peak memory: {memory:,.0f} MB")


if __name__ == "__main__":
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(float(sys.argv[1]) if sys.argv[1:] else 15, folder, port))
