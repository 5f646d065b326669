"""Time depositsim against other ways of doing its job: python benchmarks/bench.py [PART ...]

Every figure is a ratio within one run. Use a machine that is otherwise idle.
"""

import json
import platform
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import flat_numpy
import numpy as np
import pandas as pd
import plain_mesa
import rules
from studies import coverage, solving, sweeping
from timing import a_run, in_turn, timed, times
from waits import waits

import depositsim as ds
from depositsim.agents import State
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.tables.writer import write_table


class OwnBank(ds.Bank):
    """A user's class, whose banks are stepped one by one."""


class OptedInBank(ds.Bank):
    """A user's class that takes cohorts."""

    takes_cohorts = True
    years_open = State(0.0)

    def step(self):
        super().step()
        self.years_open += self.active


def floor(block, blocks):
    rng = np.random.Generator(np.random.SFC64(0))
    for _ in range(blocks):
        np.exp(rng.standard_normal(block))


def models():
    """One core: Ruud's rules on 4,338 banks three ways, the floor, and the full us-banks."""
    scenario, full = rules.scenario(), ds.load("us-banks")
    own = full.replace({"bank_class": OwnBank})
    opted = full.replace({"bank_class": OptedInBank})
    figures = rules.rules_of(scenario), rules.banks_of(scenario)
    a_path = scenario.roster.count * scenario.years
    rivals = {
        "plain Mesa": (plain_mesa.simulate, 100),
        "flat NumPy": (flat_numpy.simulate, 3000),
        "flat NumPy, tuned for cache": (partial(flat_numpy.simulate, at_once=8), 3000),
    }
    jobs = {
        "depositsim": (a_run(scenario, 10_000), a_path * 10_000),
        "the floor": (partial(floor, 4000, 100_000), 4000 * 100_000),
        "us-banks": (a_run(full, 1000), full.roster.count * full.years * 1000),
        "us-banks, opted in": (a_run(opted, 1000), full.roster.count * full.years * 1000),
        "us-banks, one by one": (a_run(own, 500), own.roster.count * own.years * 500),
        **{name: (partial(f, *figures, n), a_path * n) for name, (f, n) in rivals.items()},
    }
    seconds, outcomes = in_turn({name: work for name, (work, _) in jobs.items()})
    rates = {name: bank_years / seconds[name] for name, (_, bank_years) in jobs.items()}
    for name, rate in rates.items():
        slower = times(rates["the floor"] / rate)
        print(
            f"  {name}: {np.median(rate) / 1e6:.2f}m bank-years a second, {slower} the floor's time"
        )
    for name in ("us-banks, opted in", "us-banks, one by one"):
        print(f"  {name}: {times(rates['us-banks'] / rates[name])} the built-in bank's time")
    ours = outcomes["depositsim"].by_path[["failures", "failure_losses"]].to_numpy().T
    for name in rivals:
        theirs = outcomes[name]
        error = ours.std(axis=1) * np.sqrt(1 / ours.shape[1] + 1 / theirs.shape[1])
        z = (ours.mean(axis=1) - theirs.mean(axis=1)) / error
        print(f"  depositsim is {times(rates['depositsim'] / rates[name])} as fast as {name}")
        print(f"    their failures and losses differ by {z[0]:.1f} and {z[1]:.1f} standard errors")
        if np.abs(z).max() > 4:
            sys.exit(f"{name} does not give depositsim's answer")


def scaling():
    """us-banks on two workers against one, and with ten times the banks or the paths."""
    scenario = ds.load("us-banks", changes={"years": 3})
    seconds, _ = in_turn({workers: a_run(scenario, 4000, workers) for workers in (1, 2)})
    print(f"  two workers: {times(seconds[1] / seconds[2])} one")
    small = scenario.replace(
        {
            "population.banks": 434,
            "population.concentration": [],
            "population.total_assets": "$434bn",
        }
    )
    large = small.replace({"population.banks": 4340, "population.total_assets": "$4340bn"})
    base = a_run(small, 1000)
    seconds, _ = in_turn(
        {
            "banks": a_run(large, 1000),
            "ten small runs": lambda: [base() for _ in range(10)],
            "paths": a_run(small, 10_000),
        }
    )
    for more in ("banks", "paths"):
        ratios = 10 * seconds[more] / seconds["ten small runs"]
        print(f"  ten times the {more}: {times(ratios)} the time")


def companies(count=300):
    """us-banks with all its banks in one company: ten times as many, and each on its own."""
    rng = np.random.default_rng(0)

    def industry(banks, owner):
        assets = rng.lognormal(20, 1, banks)
        table = pd.DataFrame({"assets": assets, "equity": 0.1 * assets, "deposits": 0.85 * assets})
        table = table.assign(id=table.index.astype(str), **owner)
        return a_run(ds.load("us-banks", banks=table, changes={"years": 5}), 500)

    one = {"holding_company": "one"}
    jobs = {"many": industry(10 * count, one), "few": industry(count, one)}
    seconds, _ = in_turn({**jobs, "apart": industry(count, {})})
    print(f"  {10 * count:,} banks: {times(seconds['many'] / seconds['few'])} the time of {count}")
    print(f"  {count} banks: {times(seconds['few'] / seconds['apart'])} their time apart")


def years():
    """us-banks with ten times the years, on one core."""
    short, long = (ds.load("us-banks", changes={"years": years}) for years in (5, 50))
    seconds, _ = in_turn({each.years: a_run(each, each.block_size) for each in (short, long)})
    print(f"  50 years: {times(seconds[50] / seconds[5])} the time of 5")


def reading(rows=4000):
    """A rated table of ten times the rows, against the same table read ten times."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("csv", "xlsx"):
            few, many = (Path(folder, f"{n}.{kind}") for n in (rows, 10 * rows))
            for file in (few, many):
                assets = rng.lognormal(6, 1, int(file.stem)).round(1)
                banks = pd.DataFrame({"Credit rating": "Baa1 (Stable)", "assets (€m)": assets})
                banks["equity (€m)"] = (assets * rng.uniform(0.05, 0.1, len(assets))).round(1)
                banks["deposits (€m)"] = (assets * rng.uniform(0.6, 0.9, len(assets))).round(1)
                write_table(banks.rename_axis("id"), file)
            read = {"few": partial(read_banks, few), "many": partial(read_banks, many)}
            read["few"]()
            seconds, _ = in_turn({**read, "few": lambda r=read: [r["few"]() for _ in range(10)]})
            print(f"  {kind}: {times(10 * seconds['many'] / seconds['few'])} the time")


PEAK = """
import re, resource, sys, tempfile
from pathlib import Path
import depositsim as ds
from depositsim.results.record import simulate_block

def peak():
    if sys.platform == "linux":  # There, getrusage starts from the parent's peak.
        return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
"""
A_WORKER = """
scenario = ds.load("us-banks", changes={"years": 50})
size = scenario.block_size
for block in range(3):
    simulate_block(scenario, 0, range(block * size, (block + 1) * size), True)
    print(peak())
"""
THE_MAIN_PROCESS = """
few = {"banks": 10, "total_assets": "$100bn", "concentration": []}
scenario = ds.load("us-banks", changes={"population": few, "block_size": 5000})
with tempfile.TemporaryDirectory() as folder:
    result = ds.run(scenario, paths=1_000_000, workers=2, out=folder, progress=False)
    result.summary(), result.by_year(), result.report(Path(folder, "report.html"))
print(peak())
"""


def peaks(script):
    """Return the megabytes that a fresh process reports."""
    done = subprocess.run([sys.executable, "-c", PEAK + script], capture_output=True, check=True)
    return [json.loads(line) / 1e6 for line in done.stdout.splitlines()]


def memory():
    """Peak memory: of a worker on 50 years of us-banks, and of the main process on many paths."""
    first, *_, last = peaks(A_WORKER)
    print(f"  a worker: {first:.0f} MB after one block, and {last / first:.2f} x that after three")
    print(f"  the main process, with ten banks, to its report: {peaks(THE_MAIN_PROCESS)[0]:.0f} MB")


def rare_events(plain_paths=100_000, tilted_paths=8000):
    """An insolvency of about 1 in 1,000 in sheehan-1998, by plain and by importance sampling."""
    scenario = ds.load("sheehan-1998")
    effort = {"progress": False}
    ds.run(scenario.replace({"years": 1}), **effort)
    pilot_time, tilted = timed(lambda: ds.tilted(scenario, **effort))
    tilted_time, weighted = timed(lambda: ds.run(tilted, paths=tilted_paths, **effort))
    plain_time, plain = timed(lambda: ds.run(scenario, paths=plain_paths, seed=1, **effort))
    (p, low, high), counted = (r.estimate("insolvency_probability") for r in (weighted, plain))
    error = (high - low) / 2 / 1.96
    paths_to_match = p * (1 - p) / error**2
    z = (counted.value - p) / np.sqrt(error**2 + p * (1 - p) / plain_paths)
    print(f"  tilted, {tilted_paths:,} paths: {p:.4%} ({low:.4%} to {high:.4%})")
    print("  plain, {:,} paths: {:.4%} ({:.4%} to {:.4%})".format(plain_paths, *counted))
    print(f"  they differ by {z:.1f} standard errors")
    gain = plain_time * paths_to_match / plain_paths / (pilot_time + tilted_time)
    print(f"  plain sampling needs {paths_to_match:,.0f} paths for that interval")
    print(f"  that takes {gain:.1f} x the time, pilots included")
    if abs(z) > 4:
        sys.exit("importance sampling does not agree with plain sampling")


if __name__ == "__main__":
    print(f"Python {platform.python_version()}, NumPy {np.__version__}, {platform.machine()}")
    studies = solving, sweeping, coverage
    for part in (models, waits, scaling, companies, years, reading, memory, rare_events, *studies):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part.__doc__, flush=True)
            part()
