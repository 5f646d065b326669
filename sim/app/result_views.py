"""The views of a whole run: the result beside the baseline, and the files to take away."""

from functools import partial

import pandas as pd
import streamlit as st

from depositsim.app import charts, sliders, widgets
from depositsim.app.address import Address
from depositsim.app.case import Case
from depositsim.presentation import displays, narrative, notebook
from depositsim.presentation.displays import Display
from depositsim.results.metrics import metric
from depositsim.scenarios.document.keys import look_up
from depositsim.studies.compare import differences

_HEADLINES = {
    "insolvency_probability": "Chance of insolvency",
    "expected_failures": "Bank failures",
    "expected_loss": "Loss to the fund",
    "expected_premiums": "Premiums",
}
_COMPARED = (*_HEADLINES, "fair_value", "monitoring_cost", "final_reserve_ratio")
_WHERE_KNOWN = {
    "loss_with_unresolved": "unresolved_loss",
    "classification_cost": "classification_cost",
}
"""Further metrics to compare, each with the column that a run needs for it."""
_RISKIEST = 5


def results(case: Case, address: Address) -> None:
    """Show what the run says, and what the sliders have changed."""
    baseline, result = case.baseline.result, case.result
    names = list(_COMPARED)
    for name, needed in _WHERE_KNOWN.items():
        names += [name] * all(needed in run.by_path for run in (baseline, result))
    found = differences(baseline.by_path, result.by_path, (), names)
    found.attrs["currency"] = result.facts.currency
    is_certain = narrative.is_certain(result)
    headlines = list(_HEADLINES.items())[is_certain:]  # With one outcome, there is no chance.
    for column, (name, label) in zip(st.columns(len(headlines)), headlines, strict=True):
        show = partial(metric(name).show, money=result.facts.money)
        value, change = found["b"][name], found["difference"][name]
        column.metric(label, show(value), show(change) if change else None, delta_color="off")
    address.link(
        f"Follow {'it' if is_certain else 'the worst path,'} year by year",
        {"view": "years", "path": "worst", "year": None},
    )
    if warnings := notebook.warnings(result.facts):
        st.html(warnings)
    if not case.changes:
        widgets.say(narrative.answer(result), "Move a slider to set your policy beside this one.")
        if is_certain:
            widgets.chart(charts.fan(result))
        else:
            widgets.side_by_side(charts.fan(result), charts.losses(result))
        widgets.table(displays.estimates(result, brief=True))
    else:
        _side_by_side(case)
        shown = found[found[["a", "b"]].any(axis=1)]
        widgets.table(displays.comparison(shown, "Baseline", "Your policy", "Change"))
        widgets.say(
            "Both meet the same shocks. Where an interval holds zero, the change may be luck."
        )
    for display in displays.details(result):
        widgets.table(display)
    for display in displays.likeliest(result, _RISKIEST):
        widgets.table(display)
        banks = result.banks.query("failure_probability > 0").nlargest(
            _RISKIEST, "failure_probability"
        )
        single = banks.loc[~banks["pooled"], ["id", "name"]].to_numpy()
        moves = {widgets.named(*bank): {"view": "futures", "bank": bank[0]} for bank in single}
        address.links("See one in all its futures", moves)
    widgets.say(narrative.method(result), result.facts.evidence)
    with st.expander("Every figure, and the inputs that are not published ones"):
        widgets.table(displays.estimates(result))
        widgets.say(*result.facts.caveats)


def _side_by_side(case: Case) -> None:
    runs = {"Baseline": case.baseline.result, "Your policy": case.result}
    for column, (title, run) in zip(st.columns(2), runs.items(), strict=True):
        keys = (look_up(run.scenario, name) for name, _ in case.changes)
        settings = " ".join(f"{sliders.label(key)}: {key.show(key.value)}." for key in keys)
        with column:
            widgets.say(settings, narrative.answer(run), title=title)
    ratios = pd.concat(map(charts.fan_table, runs.values())).drop(columns="year")
    ends = min(ratios.min().min(), 0), ratios.max().max()
    widgets.side_by_side(*(charts.fan(run, ends) for run in runs.values()))


def files(case: Case, _: Address) -> None:
    """Offer the scenario and the report, and list every assumption."""
    scenario = case.scenario
    file = "scenario.toml"
    left, right = st.columns([1, 2])
    left.download_button(
        "Download the scenario", scenario.to_toml(), file, "application/toml", on_click="ignore"
    )
    beside = f" Keep {case.upload.name} in the same folder." if case.upload else ""
    widgets.say(f"The scenario holds your changes. This command gives the same numbers.{beside}")
    st.code(f"depositsim run {file} --seed {case.seed}", language=None)
    widgets.say(*case.result.facts.notes)
    rows = case.result.facts.assumptions
    widgets.table(Display("Every assumption", ["Key", "Value", "Meaning", "Basis"], rows, left=4))
    # Made now, and last. Each rerun makes Streamlit forget a file that waits for its click.
    with right:
        st.download_button(
            "Download a report", case.report, "report.html", "text/html", on_click="ignore"
        )
