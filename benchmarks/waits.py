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

import depositsim as ds

RELEASE = "d39318a"
PROJECT = Path(__file__).parents[1]
A_RUN = """
import sys, time
import depositsim as ds
scenario = ds.load("us-banks", banks=sys.argv[1] or None)
effort = {"workers": 1, "progress": False}
ds.run(scenario.replace({"years": 1}), paths=2, **effort)
start = time.perf_counter()
ds.run(scenario, paths=500, **effort)
print(time.perf_counter() - start)
"""
FOR_PAGES = ("fans", "typical_failures", "starting_figures")
BANKS = str(Path(os.environ["BANKS"]).resolve()) if os.environ.get("BANKS") else ""


def waits():
    """us-banks, on BANKS if that is set, against the last release. It needs git and pip."""
    with tempfile.TemporaryDirectory() as name:
        versions = [_installed(Path(name, commit), commit) for commit in ("HEAD", RELEASE)]
        compare(*versions, Path(name))


def compare(today, released, folder):
    """Time a run on one core in each Python. Then time today's commands, and weigh the results."""
    both = today, released
    rounds = [[float(_python(each, "-c", A_RUN, BANKS)) for each in both] for _ in range(ROUNDS)]
    print(f"  a run on one core: {times(np.divide(*np.transpose(rounds)))} the release's time")

    def command(python, *words):
        return partial(_python, python, "-m", "depositsim", *words, "--overwrite")

    new, old = folder / "new", folder / "old"
    run = ["run", "us-banks", "--paths", "2000", *["--banks", BANKS] * bool(BANKS), "--out"]
    command(released, *run, old)()
    pages = {
        "its report": command(today, "report", new, "--out", folder / "report.html"),
        "a bank's page": command(
            today, "bank", new, _costliest(old), "--out", folder / "bank.html"
        ),
    }
    seconds, _ = in_turn({"run": command(today, *run, new), **pages})
    print(f"  a run of 2,000 paths: {np.median(seconds['run']):.0f} s")
    for name in pages:
        share = times(seconds[name] / seconds["run"])
        print(f"  {name}: {np.median(seconds[name]):.1f} s, or {share} the run's time")
    now, before = (sum(file.stat().st_size for file in out.iterdir()) for out in (new, old))
    print(f"  its stored result: {now / 1e6:.1f} MB, or {now / before:.2f} x the release's")
    for_pages = sum((new / f"{name}.parquet").stat().st_size for name in FOR_PAGES)
    print(f"  what banks' pages need adds {for_pages / (now - for_pages):.0%} to the rest of it")


def _costliest(out):
    return ds.open_result(out).banks.nlargest(1, "expected_cost")["id"].item()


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
