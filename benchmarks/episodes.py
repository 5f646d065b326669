"""Try us-banks on single episodes: python benchmarks/episodes.py DATA

It prints the figures under "Other tests" and "The synthetic industry" in docs/validation.md. DATA
is the folder that that page describes.
"""

import sys
from pathlib import Path

import depositsim as ds


def run(name, paths, **options):
    return ds.run(ds.load(name, **options), paths=paths, progress=False)


def worst_year_from_2007(data):
    """Return the year with most failures, when the banks of 2007 relive the next six."""
    changes = {"script": [{"year": 1, "until": 6, "relive": 2008}], "years": 6, "block_size": 125}
    banks = Path(data, "panel/financials_20071231.parquet")
    fund = run("us-banks", 250, banks=banks, changes=changes).fund
    return 2007 + fund.groupby("year")["failures"].median().idxmax()


def runs_of_2023(data):
    """Return the chances of the riskiest banks over $50bn, and the median count of failures."""
    result = run("us-banks-2023", 1000, banks=Path(data, "panel/financials_20211231.parquet"))
    large = result.banks.query("assets > 50e9").set_index("name")["failure_probability"]
    return large.nlargest(8), result.fund.groupby("path")["failures"].sum().median()


def severely_adverse(data):
    """Return loan losses under the Federal Reserve's scenario of 2026."""
    names = ("Historic", "Supervisory_Severely_Adverse")
    macro = [Path(data, f"macro/2026_Final_{name}_Domestic.csv") for name in names]
    banks = Path(data, "panel/financials_20251231.parquet")
    return run("us-banks", 500, banks=banks, macro=macro).estimate("loan_loss_rate").value


def outlook(banks):
    """Return one column of the table of synthetic and real banks."""
    result, shocked = (
        run("us-banks", 2000, banks=banks),
        run("us-banks-rate-shock", 500, banks=banks),
    )
    metrics = ("expected_failures", "expected_loss", "loss_quantile_50", "insolvency_probability")
    found = {metric: result.estimate(metric).value for metric in metrics}
    return found | {"loss in a rate shock": shocked.estimate("expected_loss").value}


if __name__ == "__main__":
    data = sys.argv[1]
    for test in (worst_year_from_2007, runs_of_2023, severely_adverse):
        print(test.__doc__, test(data), sep="\n", flush=True)
    print("Synthetic:", outlook(None), flush=True)
    print("Real:", outlook(Path(data, "latest/financials_20260331.csv.gz")))
