"""The wait for a first answer, against that of release 0.2, which is taken from git's history."""

import os
import re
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
        work = {name: partial(_first_answer, python) for name, python in versions.items()}
        today, released = in_turn(work)[0].values()
        each = f"{np.median(today):.1f} s against {np.median(released):.1f} s"
        print(f"  make run's answer, just after an install: {each}, or {times(today / released)}")


def _first_answer(python):
    """Each version runs as many paths as its own Makefile does."""
    shutil.rmtree(python.parent / "compiled", ignore_errors=True)
    paths = re.search(r"--paths (\d+)", (python.parents[2] / "source/Makefile").read_text())[1]
    _command(python, "run", "us-banks", "--paths", paths, "--out", "out", "--overwrite")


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
