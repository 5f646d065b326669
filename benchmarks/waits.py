"""The waits that people feel, against those of release 0.2, which is taken from git's history."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import in_turn, times

RELEASE = "b3e346b"
PROJECT = Path(__file__).parents[1]


def waits():
    """Whole commands, each version in a fresh environment of its own. It needs git and pip."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        versions = {"today": _installed(folder / "today", "HEAD")}
        versions["release 0.2"] = _installed(folder / "release", RELEASE)
        jobs = {
            "make run's answer, just after an install": _first_answer,
            "a warm run of us-banks": lambda python: _command(python, "run", "us-banks"),
            "a trace": lambda python: _command(python, "trace", "out"),
        }
        for job, work in jobs.items():
            seconds, _ = in_turn({name: partial(work, python) for name, python in versions.items()})
            today, released = seconds.values()
            each = f"{np.median(today):.1f} s against {np.median(released):.1f} s"
            print(f"  {job}: {each}, or {times(today / released)}", flush=True)


def _first_answer(python):
    shutil.rmtree(python.parent / "compiled", ignore_errors=True)
    _command(python, "run", "us-banks", "--paths", "2000", "--out", "out", "--overwrite")


def _command(python, *arguments):
    """Release 0.2 compiles its rules, and keeps them where this variable says."""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(python.parent / "compiled")}
    line = [python, "-m", "depositsim", *arguments]
    subprocess.run(line, cwd=python.parent, env=environment, capture_output=True, check=True)


def _installed(folder, commit):
    folder.mkdir()
    run = partial(subprocess.run, capture_output=True, check=True)
    run(["git", "archive", "--output", folder / "source.tar", commit], cwd=PROJECT)
    shutil.unpack_archive(folder / "source.tar", folder / "source")
    run([sys.executable, "-m", "venv", folder / "venv"])
    python = folder / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    run([python, "-m", "pip", "install", folder / "source"])
    return python
