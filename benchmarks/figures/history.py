"""The model, started from past years' real banks, beside what then happened."""

import decades

import depositsim as ds
from depositsim.presentation.backtests import write_plot
from figures.job import FAILURES, IN_SHORT, MACRO, billions, interval, table

CRISIS = [2006, 2007, 2008]
ADVERSE = "Supervisory_Severely_Adverse"


def backtest(job, paths, first, last, **options):
    """Run from each of these year-ends or, in a trial, from a few of them."""
    if job.trial and options.get("years") != "all":
        first, last = CRISIS[0], CRISIS[-1]
    scenario = ds.load("us-banks", changes={"block_size": paths})
    files = job.data / "panel", job.data / FAILURES
    years = {"first_year": first, "last_year": last}
    return ds.backtest(scenario, *files, **years, **options, **job.effort(paths))


def drawn(job, test, name, caption):
    write_plot(test, job.docs / name, overwrite=True)
    return f"![{caption}]({name})"


def scores(test):
    relived, unscripted = (test.scores.loc[mode] for mode in ("relived", "unscripted"))
    of = f"of {relived['year_ends']:.0f}"
    rows = {
        "Relived: median failures within a factor of 2": (
            f"{relived['failures_within_2x']:.0f} {of}"
        ),
        "Relived: median cost within a factor of 2": f"{relived['cost_within_2x']:.0f} {of}",
        "Unscripted: real failures inside the 90% range": (
            f"{unscripted['failures_in_band']:.0f} {of}"
        ),
    }
    for what, write in (("failures", "{:.1f}".format), ("cost", billions)):
        ours, naive = (write(unscripted[f"{what}_crps{x}"]) for x in ("", "_of_repeating"))
        rows[f"Unscripted: CRPS of {what}"] = f"{ours}, against {naive} for the naive forecast"
    return table(["Test", "Score"], rows.items())


def around_the_crisis(test):
    years = test.years[test.years["mode"] == "unscripted"].set_index("year")
    rows = [
        [
            year,
            interval(row[["failures_median", "failures_low", "failures_high"]], ",.0f"),
            row["real_failures"],
            interval(row[["cost_median", "cost_low", "cost_high"]], ",.1f", 1e9),
            f"{row['real_cost'] / 1e9:.1f}",
            f"{row['auc']:.2f}",
        ]
        for year, row in years[years.index.isin(CRISIS)].iterrows()
    ]
    head = ["Median failures (90% range)", "Real", "Median cost, $bn (90% range)", "Real", "AUC"]
    return table(["Unscripted, from", *head], rows)


def three_years(job):
    """Three years ahead."""
    test = backtest(job, paths := job.paths(200), 1996, 2022)
    relived = test.scores.loc["relived"]
    yield (
        f"{IN_SHORT}When it is told what the economy did, the model comes within a factor of 2 of "
        f"the next three years' real failures from {relived['failures_within_2x']:.0f} of "
        f"{relived['year_ends']:.0f} starting years. It was fitted to those same years."
    )
    yield (
        f"The model starts from every bank's real figures at each year-end, on {paths} paths. A "
        "**relived** run is told each year's stress, house prices, market shock and interest "
        "rates, but not who failed. An **unscripted** run knows only the conditions at the start. "
        "Costs include the protection of uninsured depositors. [CRPS and AUC](glossary.md) are "
        "scores of forecasts, and the naive forecast is that the last three years repeat. AUC is "
        "understated on few paths, because many banks then fail on none."
    )
    yield scores(test)
    yield around_the_crisis(test)
    yield drawn(job, test, "backtest.png", "Real failures and costs, and the model's ranges")


def refits(job):
    """Out of sample."""
    paths, macro = job.paths(100), job.data / MACRO
    yield (
        "Here the model is fitted to one half of the banks and tested on the other, on "
        f"{paths} paths. The counts are half as large, and both halves cover the same years."
    )
    half = backtest(job, paths, 1996, 2022, refit="half", macro=macro)
    yield scores(half)
    yield around_the_crisis(half)
    yield "Here it is fitted only to what was known at each year-end, and tested on all the banks."
    yield around_the_crisis(backtest(job, paths, 2006, 2008, refit="real-time", macro=macro))


def over_decades(job):
    """Over decades."""
    paths = job.paths(100)
    yield (
        "The model starts once, from the real banks of 1996, and runs to 2025. In the second "
        f"table it looks ten years ahead from each year-end, unscripted. Both have {paths} paths."
    )
    test = backtest(job, paths, 1996, None, years="all")
    whole = test.years.set_index("mode")
    by_year = test.by_year[test.by_year["mode"] == "relived"].set_index("year")
    shown = [
        ("Failures, 1997 to 2025", whole.loc["relived"], "failures", ",.0f", 1),
        ("Their cost, $bn", whole.loc["relived"], "cost", ",.0f", 1e9),
        ("The cost of 2023, $bn", by_year.loc[2023], "cost", ",.1f", 1e9),
        ("Banks in 2025", by_year.loc[2025], "banks", ",.0f", 1),
        ("The ten largest banks' share of assets in 2025", by_year.loc[2025], "top_ten", ".0%", 1),
    ]
    rows = [
        [
            label,
            interval([row[f"{what}_{x}"] for x in ("median", "low", "high")], form, unit),
            format(row[f"real_{what}"] / unit, form),
        ]
        for label, row, what, form, unit in shown
    ]
    yield table(["Relived from 1996", "Median (90% range)", "Real"], rows)
    yield drawn(job, test, "backtest-decades.png", "From 1996 to 2025, simulated and real")
    ten = backtest(job, paths, 1996, 2015, years=10, only="unscripted").scores.iloc[0]
    rows = {
        "Real cost inside the 90% range": f"{ten['cost_in_band']:.0f} of {ten['year_ends']:.0f}",
        "The model's mean cost": billions(ten["mean_cost"]),
        "The real mean cost": billions(ten["mean_real_cost"]),
    }
    yield table(["Ten years ahead", "Result"], rows.items())
    paths = job.paths(10_000)
    chances = (
        f"{decades.chance_of_crisis(job.data, year, paths):.0%} from {year}"
        for year in (2006, 2013, 2025)
    )
    yield f"On {paths:,} paths, the chance of a crisis within three years is {', '.join(chances)}."


def early_warning(job):
    """Early warning."""
    yield (
        "Wang's ordered logit ranks real banks by six ratios, with no simulation. `wang-1986` has "
        "the coefficients that the thesis prints."
    )
    banks = {year: job.data / f"panel/financials_{year}1231.parquet" for year in (2008, 2013)}
    failures, rows = job.data / FAILURES, []
    fitted = ds.fit_early_warning(banks[2008], failures).model
    cases = [("`wang-1986`", "wang-1986", 2008), *(("Fitted to 2008", fitted, y) for y in banks)]
    for label, model, year in cases:
        found = ds.score(banks[year], model, failures=failures).evaluation.by_horizon
        counts = (f"{found.loc[3, name]:.0f}" for name in ("expected", "failures"))
        rows.append([label, year, *map("{:.2f}".format, found.loc[[1, 3], "auc"]), *counts])
    head = ["AUC at 1 year", "At 3 years", "Failures expected in 3 years", "Real"]
    yield table(["Model", "Banks of", *head], rows)


def episodes(job):
    """The runs of 2023, and a stress test."""
    paths = job.paths(1000)
    scenario = job.load("us-banks-2023", paths, banks="panel/financials_20211231.parquet")
    large = job.run(scenario, paths).banks.query("assets > 50e9")
    yield (
        f"`us-banks-2023` starts from the real banks of 2021, on {paths:,} paths. These are the "
        f"riskiest of the {len(large)} banks over $50bn. First Republic, Signature and Silicon "
        "Valley Bank really failed, and the chance of a run was estimated from those failures."
    )
    chance = ["failure_probability", "failure_probability_low", "failure_probability_high"]
    riskiest = large.nlargest(8, chance[0]).set_index("name")[chance]
    rows = [[name, interval(row, ".0%")] for name, row in riskiest.iterrows()]
    yield table(["Bank", "Chance of failing"], rows)
    paths = job.paths(250)
    adverse = ds.load(
        "us-banks",
        banks=job.data / "panel/financials_20251231.parquet",
        macro=[job.data / MACRO.replace("Historic", x) for x in ("Historic", ADVERSE)],
        changes={"block_size": paths // 2},
    )
    lost = job.run(adverse, paths).estimate("loan_loss_rate")
    yield (
        "Under the Federal Reserve's severely adverse scenario of 2026, the real banks of 2025 "
        f"lose {interval(lost, '.1%')} of their loans in three years, on {paths} paths. The "
        "Federal Reserve's own figure is 6.9% in nine quarters, at 32 companies."
    )
