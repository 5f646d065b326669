"""What a study's shortcuts save, and whether its intervals stay honest."""

import os
import sys

import joblib
import numpy as np
import pandas as pd
from scipy import stats
from timing import a_run, timed

import depositsim as ds

KEYS = ["assessment.target_ratio", "fund.initial_ratio"]
TARGET = {"metric": "survival_probability", "target": "99.9%"}
SEEDS = 40


def solving():
    """The target ratio that survives 99.9% of the time in us-banks, on BANKS if that is set."""
    scenario = ds.load("us-banks", banks=os.environ.get("BANKS") or None)
    plain_time, _ = timed(a_run(scenario, 10_000, joblib.cpu_count()))
    solve_time, found = timed(lambda: ds.solve(scenario, KEYS, **TARGET, progress=False))
    print("  {:.3%} ({:.3%} to {:.3%})".format(*found))
    print(f"  it takes {solve_time / plain_time:.2f} x a run of 10,000 paths ({plain_time:.0f} s)")


def rated_industry(banks=800, chance=0.01, correlation=0.2):
    """Return like banks that each cost $40m on failing, and the fund that lasts 999 years in 1,000.

    Given the common shock their failures are binomial, so the answer is an integral over it.
    """
    row = {"assets": 1e8, "equity": 0, "deposits": 1e8, "insured_deposits": 1e8}
    rows = [{"id": str(n), "default_probability": chance, **row} for n in range(banks)]
    scenario = ds.load(
        {
            "years": 1,
            "block_size": 2000,
            "dynamics": {"kind": "rated", "correlation": correlation, "loss_rate": "40%"},
            "closure": {"capital_ratio": "-50%"},
            "fund": {"initial_balance": "$2bn"},
        },
        banks=pd.DataFrame(rows),
    )
    shock = np.linspace(-8, 8, 4001)
    threshold = (stats.norm.ppf(chance) - correlation**0.5 * shock) / (1 - correlation) ** 0.5
    more_than = stats.binom.sf(np.arange(banks)[:, np.newaxis], banks, stats.norm.cdf(threshold))
    tail = more_than @ (stats.norm.pdf(shock) * (shock[1] - shock[0]))
    return scenario, 40e6 * np.argmax(tail <= 0.001)


def intervals(scenario, keys, seeds):
    """Return what solve finds with each seed."""
    return joblib.Parallel(-1)(
        joblib.delayed(ds.solve)(scenario, keys, **TARGET, seed=seed, workers=1, progress=False)
        for seed in range(100, 100 + seeds)
    )


def coverage():
    """How often solve's interval holds the true value, with both shortcuts and with one."""
    rated, exact = rated_industry()
    few = {"banks": 20, "total_assets": "$10tn", "concentration": [{"largest": 4, "share": "50%"}]}
    small = ds.load("us-banks", changes={"years": 5, "block_size": 5000, "population": few})
    effort = {"paths": 1_000_000, "seed": SEEDS, "shortcuts": False, "progress": False}
    between = tuple(np.quantile(found := intervals(small, KEYS, SEEDS), [0.25, 0.75]))
    cases = {
        "800 rated banks, against the exact answer": (
            intervals(rated, "fund.initial_balance", SEEDS),
            exact,
        ),
        "20 banks of us-banks, against a million plain paths": (
            found,
            ds.solve(small, KEYS, **TARGET, between=between, **effort).value,
        ),
    }
    for name, (found, truth) in cases.items():
        held = sum(low <= truth <= high for _, low, high in found)
        print(f"  {name}: {held} of {SEEDS}")
        if held < stats.binom.ppf(0.001, SEEDS, 0.95):
            sys.exit("solve's intervals are too narrow")


def sweeping():
    """A sweep of twenty cases in us-banks, on BANKS if that is set, against a plain run."""
    scenario = ds.load("us-banks", banks=os.environ.get("BANKS") or None)
    vary = {"categories.well": ["4%", "5%", "6%", "7%", "8%"]}
    vary["assessment.shift"] = ["-2bp", "0bp", "2bp", "4bp"]
    effort = {"metrics": ["insolvency_probability", "expected_loss"], "progress": False}
    plain_time, _ = timed(a_run(scenario, scenario.paths, joblib.cpu_count()))
    sweep_time, found = timed(lambda: ds.sweep(scenario, vary, **effort))
    print(f"  it takes {sweep_time / plain_time:.2f} x a plain run ({plain_time:.0f} s)")
    middle = {"categories.well": 0.06, "assessment.shift": 0.0}
    rows = found[(found[list(middle)] == pd.Series(middle)).all(axis="columns")].set_index("metric")
    exact = ds.run(scenario.replace(middle), progress=False).summary(effort["metrics"])["value"]
    for name, row in rows.iterrows():
        print(f"  {name} in a middle case: {row['value']:.4g}, and {exact[name]:.4g} on all banks")
        if not row["low"] <= exact[name] <= row["high"]:
            sys.exit("the sample's interval misses all the banks' figure")
