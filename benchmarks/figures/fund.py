"""The fund: its books beside the real fund's, and its next ten years."""

import numpy as np
import pandas as pd

import depositsim as ds
from depositsim.running.stand_in import stand_in
from depositsim.scenarios.document.keys import look_up
from figures.job import FAILURES, IN_SHORT, LATEST, billions, interval, panels, table

TODAY = {"banks": LATEST, "companies": "companies/bhcf2509.txt.gz"}
RECORDS = {"us-banks-us-record": "US crises alone", "us-banks": "Rich countries' crises"}
REAL_RESERVES = {2008: 24.0, 2009: 44.0, 2010: 17.7, 2011: 6.5}
"""In billions, from the FDIC's annual reports."""
OUTLOOK = {
    "crisis_probability": ("Chance of a crisis", ".0%", 1),
    "expected_failures": ("Mean number of failures", ",.0f", 1),
    "expected_loss": ("Mean loss, $bn", ",.0f", 1e9),
    "loss_quantile_50": ("Median loss, $bn", ",.1f", 1e9),
    "loss_quantile_99": ("Loss exceeded on 1% of paths, $bn", ",.0f", 1e9),
    "insolvency_probability": ("Chance of insolvency in the accounts", ".1%", 1),
    "true_insolvency_probability": ("Chance of true insolvency", ".1%", 1),
    "fair_value_ratio": ("Fair value over the discounted mean loss", ".2f", 1),
}
TARGETS = ["1%", "2%", "5%", "10%", "20%"]
RANGE = [0.5, 0.05, 0.95]


def reserve_for_real_banks(job, year):
    """Return what the rule sets aside for the real banks of a year-end."""
    changes = {"industry.insured_deposits": None, "reserving.first_estimates.spread": 0, "years": 1}
    banks = f"panel/financials_{year}1231.parquet"
    world = ds.World(job.load("us-banks-2007", 2, changes, banks=banks))
    return world.rules.reserving.book(world.fund, world.banks).item()


def crisis_of_2008(job):
    """The fund in the crisis of 2008."""
    paths = job.paths(500)
    real = pd.read_csv(job.data / "fund/dif_annual_2006_2023.csv", index_col="year")
    balance = 1e6 * real["fund_balance_m"]
    listed = pd.read_csv(job.data / FAILURES).query("RESTYPE == 'FAILURE'")
    failed = listed[pd.to_datetime(listed["FAILDATE"]).dt.year.between(2008, 2013)]
    real_cost = 1e3 * failed["COST"].sum()
    changes = {
        "years": 6,
        "script": [
            {"year": 1, "until": 6, "relive": 2008},
            {"year": 2, "changes": {"industry.cover.limit": "$250k"}},  # From October 2008.
            {"year": 4, "law": "2010-act", "changes": {"resolution.systemic_above": "unset"}},
        ],
        "fund.initial_balance": float(balance[2007]),
        "industry.insured_deposits": "$4.292tn",
    }
    banks = "banks/financials_20071231.csv.gz"
    result = job.run(job.load("us-banks-2007", paths, changes, banks=banks), paths)
    cost = result.by_path[["failure_losses", "systemic_cost"]].sum(axis=1)
    yield (
        f"{IN_SHORT}Started from the real banks of 2007, the model's median cost for 2008 to 2013 "
        f"is {cost.median() / real_cost:.0%} of the real cost."
    )
    yield (
        f"`us-banks-2007` relives those years under the law of the time, on {paths} paths. It has "
        "to find the failures, their cost and the fund's reserve for itself."
    )
    rows = [
        ["Failures", interval(result.by_path["failures"].quantile(RANGE), ",.0f"), len(failed)],
        ["Their cost, $bn", interval(cost.quantile(RANGE), ",.0f", 1e9), round(real_cost / 1e9)],
    ]
    for year, each in result.fund.query("year > 0").groupby("year")["balance"]:
        ours, theirs = interval(each.quantile(RANGE), "z,.0f", 1e9), balance[2007 + year] / 1e9
        rows.append([f"Balance at the end of {2007 + year:.0f}, $bn", ours, round(theirs)])
    yield table(["Figure", "Median (90% range)", "Real"], rows)
    yield (
        "The rule for the loss reserve can also be given each year's real banks. Two of its keys "
        "were calibrated to these four figures, so this is no test of it."
    )
    ours = [f"{reserve_for_real_banks(job, year) / 1e9:.1f}" for year in REAL_RESERVES]
    rows = [["The rule", *ours], ["Real", *REAL_RESERVES.values()]]
    yield table(["Loss reserve, $bn", *REAL_RESERVES], rows)


def since_1989(job):
    """The fund since 1989."""
    scenario = ds.load("us-fund-history")
    result = ds.run(scenario, progress=False)
    real = pd.Series(scenario.fund.record.reserve_ratio)
    ours = result.fund.query("year > 0").groupby("year")["reserve_ratio"].median().to_numpy()
    far = 1989 + real.index[(real - ours[: len(real)]).abs() > 0.0025]
    yield (
        "`us-fund-history` puts the real losses through the model's fund, under each law in turn. "
        f"Its reserve ratio is within 0.25 points of the real one in {len(real) - len(far)} of "
        f"{len(real)} years. The others are {', '.join(map(str, far))}."
    )
    figure, (ax,) = panels(1, 1, (8, 4.5))
    ds.plots.fan(result, ax=ax)
    yield job.picture(figure, "fund-history.png", "The model's reserve ratio, and the real one")
    steady = ds.load("us-fund-history-steady", changes={"fund.initial_ratio": "1.25%"})
    goal = {"metric": "lowest_reserve_ratio", "target": 0, "progress": False}
    rate = ds.solve(steady, "assessment.rate", **goal).value
    fund = ds.run(steady.replace({"assessment.rate": rate}), progress=False).fund
    yield (
        f"Had the fund begun at 1.25%, a steady premium of {1e4 * rate:.1f}bp would just have kept "
        f"it positive, with a ratio of {fund.query('year == 19')['reserve_ratio'].mean():.2%} in "
        "2007. The FDIC (2010), on 1950 to 2010, found about 8.5bp and a ratio above 2%."
    )


def outlook(job):
    """The next ten years."""
    paths = job.paths(2000)
    cases = [*(job.load(name, paths, **TODAY) for name in RECORDS), job.load("us-banks", paths)]
    found = [
        {name: result.estimate(name) for name in OUTLOOK}
        for result in (job.run(case, paths) for case in cases)
    ]
    us, rich = (each["insolvency_probability"].value for each in found[:2])
    yield (
        f"{IN_SHORT}The chance that today's US fund becomes insolvent within ten years is "
        f"{us:.1%} if crises are like the last two US ones, and {rich:.1%} if they are like those "
        "of all rich countries."
    )
    yield (
        "The first two columns have the real banks of 31 March 2026 and their real parents, in "
        "`us-banks-us-record` and `us-banks`. The third has the synthetic banks of `us-banks`. "
        f"Each has {paths:,} paths."
    )
    rows = [
        [label, *(interval(each[name], form, unit) for each in found)]
        for name, (label, form, unit) in OUTLOOK.items()
    ]
    yield table(["Over ten years", *RECORDS.values(), "The same, on synthetic banks"], rows)


def size(job):
    """The size of the fund."""
    paths = job.paths(4000)
    yield (
        "This is the chance that a fund which starts at a target ratio, and aims to stay there, "
        f"becomes insolvent in its accounts within ten years. The runs have {paths:,} paths, and "
        "[a sample](studies.md#shortcuts) of the real banks of March 2026, with their parents. "
        "A fund on its target charges less than today's, which is still below its own."
    )

    def chance(scenario, ratio):
        on_target = scenario.replace(
            {"fund.initial_ratio": ratio, "assessment.target_ratio": ratio}
        )
        return interval(
            job.run(stand_in(on_target), paths).estimate("insolvency_probability"), ".1%"
        )

    records = [job.load(name, paths, **TODAY) for name in RECORDS]
    rows = [[ratio, *(chance(each, ratio) for each in records)] for ratio in TARGETS]
    yield table(["Reserve ratio", *RECORDS.values()], rows)


def inputs(job):
    """What the worst losses rest on."""
    paths = job.paths(2000)
    scenario = job.load("us-banks", paths, banks=LATEST)

    def tail(changes):
        result = job.run(stand_in(scenario.replace(changes)), paths)
        return result.estimate("loss_quantile_99").value

    yield (
        "Each input moves down and up by 1.96 standard errors, or by a quarter if it has none. The "
        f"runs have {paths:,} paths, and [a sample](studies.md#shortcuts) of the real banks of "
        f"March 2026. With no input moved, 1% of paths lose over {billions(tail({}))} in ten years."
    )
    rows = []
    for key in (*(each.key for each in scenario.report.matters), "dynamics.hidden_odds.size"):
        found, error = look_up(scenario, key), scenario.inputs[key].standard_error
        move = 1.96 * error if error else abs(found.value) / 4
        ends = np.clip([found.value - move, found.value + move], *found.bounds).tolist()
        changes = [{key: end} for end in ends]
        if key == "economy.transitions.0.1":  # The row must still add up to 1.
            changes = [{"economy.transitions.0": [1 - max(x, 0), max(x, 0)]} for x in ends]
        losses = (f"{tail(each) / 1e9:,.0f}" for each in changes)
        rows.append([f"`{key}`", f"{found.value:.3g}", f"{move:.2g}", *losses])
    yield table(["Input", "Value", "Moved by", "That loss if down, $bn", "If up, $bn"], rows)
