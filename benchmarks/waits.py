"""Today's speed against that of the last release, which is taken from git's history."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import ROUNDS, in_turn, times

RELEASE = "d39318a"
PROJECT = Path(__file__).parents[1]
A_RUN = """
import sys, time
import depositsim as ds
scenario, effort = ds.load(sys.argv[1]), {"workers": 1, "progress": False}
ds.run(scenario.replace({"years": 1}), paths=2, **effort)
start = time.perf_counter()
ds.run(scenario, paths=int(sys.argv[2]), **effort)
print(time.perf_counter() - start)
"""
PATHS = {"us-banks": 500, "classroom": 5000, "ruud-2007": 10_000}


def waits():
    """Today against the last release, each in a fresh environment. It needs git and pip."""
    with tempfile.TemporaryDirectory() as name:
        versions = [_installed(Path(name, commit), commit) for commit in ("HEAD", RELEASE)]
        compare(*versions)


def compare(*versions):
    """Time a run on one core, and then the commands of make run, in each of two Pythons."""
    for scenario, paths in PATHS.items():
        rounds = [
            [float(_python(python, "-c", A_RUN, scenario, str(paths))) for python in versions]
            for _ in range(2 * ROUNDS - 1)
        ]
        print(f"  a bank-year of {scenario}: {times(np.divide(*np.transpose(rounds)))} the time")
    today, released = in_turn({p: partial(_first_report, p) for p in versions})[0].values()
    each = f"{np.median(today):.1f} s against {np.median(released):.1f} s"
    print(f"  make run, to its report: {each}, or {times(today / released)}")


def _first_report(python):
    with tempfile.TemporaryDirectory() as out:
        _python(python, "-m", "depositsim", "run", "us-banks", "--paths", "1000", "--out", out)
        _python(python, "-m", "depositsim", "report", out)


def _python(python, *arguments):
    done = subprocess.run([python, *arguments], cwd=python.parent, capture_output=True, check=True)
    return done.stdout


def _installed(folder, commit):
    folder.mkdir()
    run = partial(subprocess.run, capture_output=True, check=True)
    run(["git", "archive", "--output", folder / "source.tar", commit], cwd=PROJECT)
    shutil.unpack_archive(folder / "source.tar", folder / "source")
    run([sys.executable, "-m", "venv", folder / "venv"])
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run([python, "-m", "pip", "install", folder / "source"])
    return python
