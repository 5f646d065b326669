"""What policies do to the real banks of 2026, and who pays for them."""

import policies

import depositsim as ds
from figures.job import LATEST, change, table

CRISIS, LONG, RISE = "a crisis", "twenty years", "two years, as rates rise 3 points"
LEVERS = {
    "close late": ("Close banks at -3% capital, not 2%", CRISIS),
    "close late, banks choose": ("The same, where banks choose their risk", CRISIS),
    "close late, closing costs 4%": ("The same, if closing destroys only 4% of assets", CRISIS),
    "close early": ("Close banks at 4% capital", CRISIS),
    "examine seldom": ("Examine banks every third year", CRISIS),
    "more capital": ("Require leverage capital of 9%, not 5%", LONG),
    "count unrealised losses": ("Count unrealised losses against capital", LONG),
    "limit construction": ("Limit construction loans to a bank's capital", LONG),
    "plans never work": ("Resolution through the parent never works", "ten years"),
    "long-term debt": ("Large banks issue long-term debt of 3.5% of assets", "ten years"),
    "protect nobody": ("No uninsured depositor expects protection", RISE),
    "protect everybody": ("All uninsured depositors expect protection", RISE),
    "cover more": ("Raise the limit of cover to $10m", RISE),
}
SHOCKS = {
    "rates rise": ("Rates rise 10 points for ten years", "Mortgages", policies.mortgages, 0.4),
    "property falls": (
        "Commercial property prices halve, over five years",
        "Construction and commercial property loans",
        policies.on_property,
        0.3,
    ),
}
ACCOUNTS = {
    "insolvency_probability": ("Chance of insolvency, points", ".1f", 0.01),
    "loss_with_unresolved": ("Cost of failures, $bn", ",.1f", 1e9),
    "expected_premiums": ("Premiums, $bn", ",.0f", 1e9),
    "lending": ("Banks' loans, $bn", ",.0f", 1e9),
    "fund_gain": ("Gain of the fund, $bn", ",.0f", 1e9),
    "taxpayers_gain": ("Gain of taxpayers, $bn", ",.0f", 1e9),
    "uninsured_gain": ("Gain of uninsured depositors, $bn", ",.1f", 1e9),
    "shareholders_gain": ("Gain of shareholders, $bn", ",.0f", 1e9),
    "total_gain": ("Gain of all six parties, $bn", ",.0f", 1e9),
}


def levers(job):
    """What policies do."""
    paths, each = job.paths(2000), policies.levers()
    yield (
        "Each row compares two runs of [a sample](studies.md#shortcuts) of the real banks of March "
        f"2026, on the same {paths:,} paths. The cost is the fund's loss, plus that of closing the "
        "banks that are insolvent and still open at the end. A crisis is four years about as "
        "severe as 2008 to 2011, and then two calm ones."
    )
    rows = []
    for name, (label, setting) in LEVERS.items():
        row = policies.effect(each[name], job.data, paths, on_sample=True)
        is_cost = each[name].metric == policies.COST
        measure, form, unit = (
            ("Cost, $bn", ",.1f", 1e9) if is_cost else ("Failures by a run", ".2f", 1)
        )
        before, share = format(row["a"] / unit, form), f"{row['difference'] / row['a']:+z.0%}"
        rows.append([label, setting.capitalize(), measure, before, change(row, form, unit), share])
    yield table(["Policy", "Setting", "Measure", "Before", "Change", "As a share"], rows)
    paths, rows = job.paths(50), []
    yield (
        f"These two shocks strike every real bank in calm years, on {paths} paths. In the first, "
        "every deposit is insured, so that no bank is run on."
    )
    for name, (label, loans, holding, much) in SHOCKS.items():
        chances, held = policies.who_fails(each[name], job.data, paths, holding)
        shares = (f"{chances[among].mean():.1%}" for among in (held >= much, held < much))
        rows.append([label, f"{loans} are {much:.0%} of assets or more", *shares])
    yield table(["Shock", "Exposed banks", "Share of them that fail", "Of other banks"], rows)


def who_pays(job):
    """Who pays for a policy."""
    paths = job.paths(2000)
    today = job.load("us-banks", paths, banks=LATEST)
    cover = {"industry.cover.special_limit": "$10m", "industry.cover.large_from": "$700bn"}
    capital = {"categories.well": "+=2%", "categories.adequate": "+=2%"}
    cases = {
        "More cover": today.replace(cover),
        "Lower premiums": job.load("us-banks-2026-proposal", paths, banks=LATEST),
        "More capital": today.replace(capital),
    }
    yield (
        f"Each column is a `compare --shortcuts` of the real banks of March 2026, on {paths:,} "
        "paths of ten years. **More cover** insures business accounts up to $10m at banks under "
        "$700bn, and assumes that those accounts hold a quarter of uninsured deposits. **Lower "
        "premiums** is `us-banks-2026-proposal`, whose schedule is reconstructed. **More capital** "
        "raises the leverage ratios that the regulator requires by two points."
    )
    options = {"metrics": [*ACCOUNTS], "shortcuts": True, **job.effort(paths)}
    found = [ds.compare(today, case, **options) for case in cases.values()]
    rows = [
        [label, *(change(each.loc[name], form, unit) for each in found)]
        for name, (label, form, unit) in ACCOUNTS.items()
    ]
    yield table(["Change in", *cases], rows)
