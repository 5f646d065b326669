"""The waits that people feel, against those of release 0.1, which is taken from git's history."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import in_turn, timed, times

RELEASE = "22db252"
RUN = ("run", "us-banks", "--paths", "2000", "--out")


def waits():
    """A trace, and what `make run` does with nothing compiled yet."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fresh = {key: str(folder / "caches") for key in ("NUMBA_CACHE_DIR", "MPLCONFIGDIR")}
        today, released = partial(command, folder, fresh), _released(folder)
        to_answer, _ = timed(lambda: today(*RUN, "today"))
        to_report = to_answer + timed(lambda: today("report", "today"))[0]
        released(*RUN, "released")
        traces = {
            "0.1": partial(released, "trace", "released"),
            "the same result": partial(today, "trace", "released"),
            "today's us-banks": partial(today, "trace", "today"),
        }
        in_turn(traces, rounds=1)
        seconds, _ = in_turn(traces)
    unit = np.median(seconds["0.1"])
    print(f"  release 0.1's trace: {unit:.1f} s")
    for name in list(traces)[1:]:
        print(f"  a trace of {name}: {times(seconds[name] / seconds['0.1'])} that")
    for name, wait in ("answer", to_answer), ("report", to_report):
        print(f"  to the first {name}: {wait:.0f} s, or {wait / unit:.1f} x that")


def command(folder, environment, *arguments):
    line = [sys.executable, "-m", "depositsim", *arguments]
    subprocess.run(line, cwd=folder, env=os.environ | environment, capture_output=True, check=True)


def _released(folder):
    source, package = folder / "source", folder / "release" / "depositsim"
    archive = ["git", "archive", "--output", folder / "source.tar", RELEASE]
    subprocess.run(archive, cwd=Path(__file__).parents[1], check=True)
    shutil.unpack_archive(folder / "source.tar", source)
    shutil.copytree(source / "sim", package)
    for part in ("agents", "regulators", "scenarios"):
        shutil.copytree(source / part, package / part)
    return partial(command, folder, {"PYTHONPATH": str(package.parent)})
