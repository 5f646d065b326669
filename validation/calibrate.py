"""Fit the three calibrated numbers of `us-banks` afresh: python validation/calibrate.py DATA

Each is solved for in turn, from the values in the scenario file, with the ones before it in place.
They interact a little, so if they move, put them in the file and run this again.
"""

import sys
from pathlib import Path

from validate import banks_of, long_run_scenario, record_since_1984

import depositsim as ds

FAILURES_2008_TO_2013, COST_2008_TO_2013 = 489, "$69.3bn"


def calibrate(data):
    """Yield each key with its fitted value and interval."""
    crisis = ds.load("us-banks-2007", banks=banks_of(data, 2007))
    failure_rate = record_since_1984(data)["failures a year, % of banks"] / 100
    steps = [
        (crisis, "dynamics.default_rate.crisis", "failures_quantile_50", FAILURES_2008_TO_2013),
        (crisis, "resolution.liquidation_loss", "loss_quantile_50", COST_2008_TO_2013),
        (
            long_run_scenario(data),
            "dynamics.long_run_construction",
            "yearly_failure_rate",
            failure_rate,
        ),
    ]
    fitted = {}
    for scenario, key, metric, target in steps:
        found = ds.solve(scenario.replace(fitted), key, metric=metric, target=target, paths=1000)
        fitted[key] = found.value
        yield key, found


if __name__ == "__main__":
    (folder,) = sys.argv[1:] or sys.exit(__doc__)
    for key, (value, low, high) in calibrate(Path(folder)):
        print(f"{key} = {value:.2%} ({low:.2%} to {high:.2%})", flush=True)
