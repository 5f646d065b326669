"""Time depositsim against other ways of doing its job: python benchmarks/bench.py [PART ...]

Every figure is a ratio within one run. Use a machine that is otherwise idle.
"""

import json
import platform
import subprocess
import sys
import time
from functools import partial

import flat_numpy
import numpy as np
import plain_mesa
import rules

import depositsim as ds

HERE = {"workers": 1, "progress": False}


def timed(work, repeats=1):
    """Return the least time in seconds, and the outcome."""
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - start)
    return best, outcome


def depositsim_rate(scenario, paths, repeats=3, **effort):
    """Return bank-years a second, with set-up and results included but compiling not."""
    ds.run(scenario.replace({"years": 1, "block_size": 50}), paths=100, **HERE | effort)
    seconds, result = timed(lambda: ds.run(scenario, paths=paths, **HERE | effort), repeats)
    return scenario.roster.count * scenario.years * paths / seconds, result


def floor_rate(block=4000, blocks=20_000):
    rng = np.random.Generator(np.random.SFC64(0))

    def draw_and_exp():
        for _ in range(blocks):
            np.exp(rng.standard_normal(block))

    return block * blocks / timed(draw_and_exp, 3)[0]


def models():
    """One core: Ruud's rules on 4,338 banks three ways, the floor, and the full us-banks."""
    scenario = rules.scenario()
    rates, outcomes = {"the floor": floor_rate()}, {}
    rates["depositsim"], result = depositsim_rate(scenario, 10_000)
    outcomes["depositsim"] = result.by_path[["failures", "failure_losses"]].to_numpy().T
    rivals = {
        "plain Mesa": (plain_mesa.simulate, 100, 1),
        "flat NumPy": (flat_numpy.simulate, 3000, 3),
        "flat NumPy, tuned for cache": (partial(flat_numpy.simulate, at_once=8), 3000, 3),
    }
    figures = rules.rules_of(scenario), rules.banks_of(scenario)
    for name, (simulate, paths, repeats) in rivals.items():
        seconds, outcomes[name] = timed(partial(simulate, *figures, paths), repeats)
        rates[name] = scenario.roster.count * scenario.years * paths / seconds
    rates["us-banks"], _ = depositsim_rate(ds.load("us-banks"), 2000)
    rates["the floor"] = max(rates["the floor"], floor_rate())
    for name, rate in rates.items():
        slower = rates["the floor"] / rate
        print(f"  {name}: {rate / 1e6:.2f}m bank-years a second, {slower:.2f} x the floor's time")
    for name in rivals:
        ours, theirs = outcomes["depositsim"], outcomes[name]
        error = ours.std(axis=1) * np.sqrt(1 / ours.shape[1] + 1 / theirs.shape[1])
        z = (ours.mean(axis=1) - theirs.mean(axis=1)) / error
        print(f"  depositsim is {rates['depositsim'] / rates[name]:.2f} x as fast as {name}")
        print(f"    their failures and losses differ by {z[0]:.1f} and {z[1]:.1f} standard errors")
        if np.abs(z).max() > 4:
            sys.exit(f"{name} does not give depositsim's answer")


def scaling():
    """us-banks on two workers against one, and with ten times the banks or the paths."""
    scenario = ds.load("us-banks", changes={"years": 3})
    one, two = (depositsim_rate(scenario, 8000, workers=n)[0] for n in (1, 2))
    print(f"  two workers: {two / one:.2f} x one")
    small = scenario.replace(
        {
            "population.banks": 434,
            "population.concentration": [],
            "population.total_assets": "$434bn",
        }
    )
    large = small.replace({"population.banks": 4340, "population.total_assets": "$4340bn"})
    base = depositsim_rate(small, 2000)[0]
    print(f"  ten times the banks: {10 * base / depositsim_rate(large, 2000)[0]:.1f} x the time")
    print(f"  ten times the paths: {10 * base / depositsim_rate(small, 20_000)[0]:.1f} x the time")


WORKERS_PEAK = """
import re, resource, sys
from pathlib import Path
import depositsim as ds
from depositsim.results.record import simulate_block

def peak():
    if sys.platform == "linux":  # There, getrusage starts from the parent's peak.
        return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

scenario = ds.load("us-banks")
size = scenario.block_size
for block in range(int(sys.argv[1])):
    simulate_block(scenario, 0, range(block * size, (block + 1) * size), True)
    print(peak())
"""


def memory():
    """The peak memory of a process that does a worker's job, block after block of us-banks."""
    done = subprocess.run(
        [sys.executable, "-c", WORKERS_PEAK, "10"], capture_output=True, check=True
    )
    peaks = [json.loads(line) / 1e6 for line in done.stdout.splitlines()]
    print(f"  {peaks[0]:.0f} MB after one block, and {peaks[-1] / peaks[0]:.2f} x that after ten")


def rare_events(plain_paths=100_000, tilted_paths=8000):
    """An insolvency of about 1 in 3,000 in us-banks, by plain and by importance sampling."""
    scenario = ds.load("us-banks", changes={"fund.initial_ratio": "2.3%"})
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
    for part in (models, scaling, memory, rare_events):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            print(part.__doc__, flush=True)
            part()
