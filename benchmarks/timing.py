"""Timing rivals in turn."""

import time
from functools import partial

import numpy as np

import depositsim as ds

ROUNDS = 3


def timed(work):
    """Return the time in seconds, and the outcome."""
    start = time.perf_counter()
    outcome = work()
    return time.perf_counter() - start, outcome


def in_turn(jobs, rounds=ROUNDS):
    """Time each job once a round, so that a machine whose speed drifts treats all alike."""
    seconds, outcomes = {name: np.empty(rounds) for name in jobs}, {}
    for turn in range(rounds):
        for name, work in jobs.items():
            seconds[name][turn], outcomes[name] = timed(work)
    return seconds, outcomes


def times(ratios):
    """Return the median of the rounds' ratios, and their range."""
    return "{:.2f} x ({:.2f} to {:.2f})".format(*np.quantile(ratios, [0.5, 0, 1]))


def a_run(scenario, paths, workers=1):
    """Return a run to time, with set-up and results included but imports not."""
    effort = {"workers": workers, "progress": False}
    ds.run(scenario.replace({"years": 1}), paths=workers * scenario.block_size, **effort)
    return partial(ds.run, scenario, paths=paths, **effort)
