"""Forty students play a case at once, on loopback: python benchmarks/classroom.py [PAUSE] [CASE]

Each thinks for PAUSE seconds a turn on average, and has a policy of their own. Halfway through, the
server is killed and started again. Memory is read from /proc, so this needs Linux.
"""

import random
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx

STUDENTS = 40
PREMIUMS = [0, 0.0005, 0.001, 0.0015, 0.002, 0.003, 0.005]


def serve(folder, port):
    """Return the server's process, the class's code and the lecturer's link."""
    command = [sys.executable, "-m", "depositsim", "app", "--class", "--no-browser"]
    options = [f"--port={port}", f"--folder={folder}"]
    server = subprocess.Popen([*command, *options], stdout=subprocess.PIPE, text=True)
    code = re.search(r"code (\w+)", server.stdout.readline())[1]
    return server, code, server.stdout.readline().split()[-1]


def megabytes(pid):
    """Return the peak memory of a process and of all that it has started."""
    own = re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]
    children = " ".join(f.read_text() for f in Path(f"/proc/{pid}/task").glob("*/children")).split()
    return int(own) / 1024 + sum(map(megabytes, children))


class Student:
    """One who sets the levers at first, changes one now and then, and closes the weakest banks."""

    def __init__(self, port, code, number, pause):
        url = f"http://127.0.0.1:{port}/"
        self.web = httpx.Client(base_url=url, follow_redirects=True, timeout=600, trust_env=False)
        self.luck, self.pause, self.waits, self.levers = random.Random(number), pause, [], {}
        self.web.post("join", data={"name": f"Student {number}", "code": code})

    def play(self, years):
        """Play some years, or to the debrief."""
        page = self.web.get("").text
        if self.waits and f"year {len(self.waits)} of" not in page:
            raise SystemExit("A turn was lost.")
        while years and (turn := re.search(r'name="turn" value="([^"]+)"', page)):
            time.sleep(self.luck.uniform(0, 2 * self.pause))
            if not self.levers or self.luck.random() < 0.3:
                self.levers = {"premium": self.luck.choice(PREMIUMS)}
                self.levers["examination"] = self.luck.choice(["light", "usual", "close"])
            weak = list(dict.fromkeys(re.findall(r'name="(bank-[^"]+)"', page)))
            orders = dict.fromkeys(weak[: self.luck.randrange(3)], "close")
            start = time.perf_counter()
            answer = self.web.post("play", data={"turn": turn[1], **self.levers, **orders})
            page, years = answer.raise_for_status().text, years - 1
            self.waits.append(time.perf_counter() - start)
        while years and "Your score is" not in page:
            time.sleep(2)
            page = self.web.get("").raise_for_status().text


if __name__ == "__main__":
    pause, case = float(sys.argv[1]) if sys.argv[1:] else 10, sys.argv[2] if sys.argv[2:] else 0
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(STUDENTS) as pool:
        server, code, link = serve(folder, port)
        try:
            lecturer = httpx.Client(follow_redirects=True, timeout=600, trust_env=False)
            form = {"case": case, "seed": 1, "after": 0}
            lecturer.post(lecturer.get(link).url.join("round"), data=form).raise_for_status()
            lone = [Student(port, code, -n, 0) for n in (1, 2, 3)]
            for each in lone:
                each.play(5)
            students = list(pool.map(lambda n: Student(port, code, n + 9, pause), range(STUDENTS)))
            list(pool.map(lambda each: each.play(3), students))
            memory = megabytes(server.pid)
            server.kill()
            server.wait()
            server, *_ = serve(folder, port)
            list(pool.map(lambda each: each.play(99), students))
            memory = max(memory, megabytes(server.pid))
        finally:
            server.kill()
    alone, together = ([x for each in some for x in each.waits] for some in (lone, students))
    medians = statistics.median(alone), statistics.median(together)
    print("Median turn: {:.2f} s alone, and {:.2f} s in the class".format(*medians))
    print(f"That is {medians[1] / medians[0]:.1f} times. Peak memory: {memory:,.0f} MB")
