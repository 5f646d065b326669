"""The manual's two examples on invented banks."""

import depositsim as ds
from figures.job import change, interval, table

POLICIES = {
    "Close banks at -3% capital, not 2%": {"closure.capital_ratio": "-3%"},
    "Insure every deposit": {"industry.coverage_change": "100%"},
    "Add a premium that charges for risk": {"assessment.risk_pricing.multiple": 1},
}
COST, RISK = "loss_with_unresolved", "chosen_risk"


def moral_hazard(job):
    """Moral hazard."""
    paths, choosing = job.paths(1000), ds.load("classroom")
    fixed = choosing.replace({"risk_choice.kind": "fixed"})
    yield (
        f"These are the synthetic banks of `classroom`, on {paths:,} paths. Its inputs were picked "
        "to show the mechanism, so the sizes of the effects are not estimates. A bank's usual "
        "risk is 1."
    )
    rows, effort = [], job.effort(paths)
    for label, changes in POLICIES.items():
        free = ds.compare(choosing, choosing.replace(changes), metrics=[COST, RISK], **effort)
        held = ds.compare(fixed, fixed.replace(changes), metrics=[COST], **effort)
        costs = (change(each.loc[COST], ",.0f", 1e6) for each in (free, held))
        rows.append([label, change(free.loc[RISK], ".2f"), *costs])
    head = ["Change in risk", "Change in the fund's cost, $m", "The same, if risk is fixed"]
    yield table(["Policy", *head], rows)


def unrated(job):
    """Banks with no ratings."""
    paths, banks = job.paths(20_000), job.docs / "unrated-banks.csv"
    one_chance = {"dynamics.probability_from": ["rating"], "dynamics.grades.NR": "0.4%"}
    routes = {
        "Banks with books": ds.load(job.docs / "our-fund.toml", banks=banks),
        "One chance for all": ds.load("rated-banks", banks=banks, changes=one_chance),
        "Capital and risk weights": ds.load("rated-banks", banks=banks),
    }
    yield (
        "These are [the three routes](insurers.md#banks-with-no-ratings) for 25 invented banks and "
        f"a fund of 2%, on {paths:,} paths of ten years."
    )
    shown = [("expected_failures", ".2f", 1), ("expected_loss", ",.0f", 1e6)]
    shown += [("insolvency_probability", ".1%", 1)]
    rows = []
    for label, scenario in routes.items():
        result = job.run(scenario, paths)
        rows.append([label, *(interval(result.estimate(name), *how) for name, *how in shown)])
    yield table(["Route", "Failures", "Their cost, €m", "Chance of insolvency"], rows)
