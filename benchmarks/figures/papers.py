"""The five papers: their printed figures, and their questions put to banks like today's."""

import depositsim as ds
from depositsim.results.metrics import metric
from depositsim.studies.compare import differences
from depositsim.studies.replicate import scores
from depositsim.studies.trials import outcomes
from figures.job import IN_SHORT, change, interval, table

INSOLVENT = "insolvency_probability"


def replication(job):
    """The five papers."""
    cells = ds.replicate(effects=True, **job.effort(200 if job.trial else None))
    counts = scores(cells)

    def agreeing(row, kind):
        return f"{row[f'{kind}_agree']} of {row[kind]}" if row[kind] else ""

    yield (
        f"{IN_SHORT}The model agrees with {agreeing(counts.sum(), 'cells')} figures that five "
        f"published studies print, and with {agreeing(counts.sum(), 'effects')} of their effects."
    )
    yield (
        "This is `depositsim replicate`, by [these rules](papers.md#how-agreement-is-judged). "
        "Calibrated cells agree by construction, so they are left out of the other counts."
    )
    rows = [
        [f"`{paper}`", agreeing(row, "cells"), agreeing(row, "effects"), row["calibrated"]]
        for paper, row in counts.iterrows()
    ]
    yield table(["Paper", "Cells that agree", "Effects that agree", "Calibrated cells"], rows)
    rows = [
        [
            f"`{row['paper']}`",
            "{table}: {case}".format_map(row),
            "{measure}, {unit}".format_map(row),
            f"{row['published']:,.4g}",
            interval(row[["simulated", "low", "high"]], ",.1f"),
        ]
        for _, row in cells[~cells["agrees"].fillna(True)].iterrows()
    ]
    yield "These are all the misses."
    yield table(["Paper", "Table and case", "Measure", "Published", "Simulated"], rows)


def questions():
    """Return each companion's paths, and its changes with the paper's own result."""
    gamma = {"assessment.loss_elasticity": 3.802}
    in_1990 = {"population.concentration": ds.load("oshinsky-1999-1990").population.concentration}
    sheehan = {
        "A cap of 8.33bp, not 23bp": ({"assessment.max_rate": "8.33bp"}, "+26.5"),
        "No loss reserve": ({"reserving": {"kind": "none"}}, ""),
    }
    oshinsky = {"The lower concentration of 1990": (in_1990, "-2.6")}
    jarrow = {
        "A rebate after losses": (gamma, "+2.3"),
        "That rebate, and 2.3 times the premium": (gamma | {"assessment.premium": "*=2.3"}, "0"),
    }
    return [
        ("sheehan-1998-banks", 500, "0.1", sheehan),
        ("oshinsky-1999-banks", 1000, "6.5", oshinsky),
        ("jarrow-2006-banks", 3000, "5", jarrow),
    ]


def companions(job):
    """The papers' rules on banks like today's."""
    yield (
        "Each scenario applies a paper's fund rules to synthetic banks that behave as those of "
        "`us-banks` do. The figure is the chance of insolvency in percent, or its change in points."
    )
    rows = []
    for name, usual_paths, published, changes in questions():
        scenario = job.load(name, paths := job.paths(usual_paths))
        cases = [scenario, *(scenario.replace(keys) for keys, _ in changes.values())]
        usual, *others = outcomes(cases, job.effort(paths))
        chance = interval(metric(INSOLVENT).estimate(usual), ".1f", 0.01)
        rows.append([f"`{name}`, on {paths:,} paths", published, chance])
        for (label, (_, theirs)), other in zip(changes.items(), others, strict=True):
            ours = differences(usual, other, [], [INSOLVENT]).iloc[0]
            rows.append([label, theirs, change(ours, ".1f", 0.01)])
    yield table(["Scenario, or change to it", "The paper", "Synthetic banks"], rows)
