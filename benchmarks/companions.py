"""Ask three papers' questions of today's banks: python benchmarks/companions.py [PAPER ...]

It prints the figures under "Does it hold for banks that behave as today's do?" in docs/papers/.
"""

import sys

import depositsim as ds
from depositsim.results.summaries import summarise
from depositsim.studies.compare import differences
from depositsim.studies.trials import outcomes

INSOLVENT = "insolvency_probability"


def sheehan():
    changes = {
        "a cap of 17bp": {"assessment.max_rate": "17bp"},
        "a cap of 8.33bp": {"assessment.max_rate": "8.33bp"},
        "no reserve": {"reserving": {"kind": "none"}},
    }
    answer("sheehan-1998-banks", 500, [INSOLVENT], changes)


def oshinsky():
    then = ds.load("oshinsky-1999-1990").population.concentration
    mergers = [{"acquirer": "1", "target": "3"}, {"acquirer": "2", "target": "4"}]
    metrics = [INSOLVENT, "below_75bp", "caused_by_top_25"]
    answer("oshinsky-1999-banks", 1000, metrics, {"1990": {"population.concentration": then}})
    merged = {"four merge into two": {"industry.mergers": mergers}}
    answer("oshinsky-1999-banks", 1000, metrics, merged, {"industry.consolidate": True})


def jarrow():
    gamma = {"assessment.loss_elasticity": 3.802}
    changes = {
        "gamma 3.802": gamma,
        "beta 4.122": {"assessment.size_elasticity": 4.122},
        "gamma 3.802, and 2.3 times the premium": gamma | {"assessment.premium": 2.3 * 9.1e9},
    }
    answer("jarrow-2006-banks", 3000, [INSOLVENT], changes)


def answer(name, paths, metrics, changes, throughout=None):
    """Print a scenario's metrics in percent, and then what each change does to them."""
    scenario = ds.load(name, changes=throughout)
    cases = [scenario, *map(scenario.replace, changes.values())]
    tables = outcomes(cases, {"paths": paths, "progress": False})
    usual, ratios = next(tables), scenario.report.ratios
    print(name, 100 * summarise(usual, ratios, metrics)[["value", "low", "high"]], sep="\n")
    for change, table in zip(changes, tables, strict=True):
        print(change, 100 * differences(usual, table, ratios, metrics), sep="\n", flush=True)


if __name__ == "__main__":
    for paper in (sheehan, oshinsky, jarrow):
        if paper.__name__ in (sys.argv[1:] or [paper.__name__]):
            paper()
