"""What users stored with each release opens whole, with the figures that it had.

Each folder here was written by its release, with write.py. All the banks in them are synthetic.
"""

import json
import re
import runpy
import tomllib
import warnings
from pathlib import Path

import pandas as pd
import pytest

import depositsim as ds
from depositsim.core.release import MODEL
from depositsim.scenarios.document.labels import covers, same
from depositsim.scenarios.document.nested import leaves, to_document
from depositsim.scenarios.migrations import MigrationWarning
from worlds import quietly

HERE = Path(__file__).parent
WRITER = runpy.run_path(str(HERE / "write.py"))
RELEASES = {file.parent: json.loads(file.read_text()) for file in HERE.glob("*/expected.json")}
LATEST = HERE / "d39318a"
MIGRATED = ("format", "inputs", "script", "closure.kind", "assessment.counts_premiums")
MIGRATED += (
    "assessment.keeps_deadline",
    "fund.opens_with_reserve",
    "resolution.unbooked_share",
    "resolution.construction_loss",
    "resolution.bad_loan_loss",
    "dynamics.tax_relief",
    "dynamics.appetite.funding.securities",
)
OF_BOTH = ("dynamics.kind", "dynamics.capital_target", "dynamics.mix_drift")
OF_BOTH += tuple(
    f"dynamics.{x}" for x in ("long_run_construction", "construction_weight", "property_weight")
)
OF_OLD_BANKS = {
    "estimated": (*OF_BOTH, "closure.hazard", "resolution"),
    "credit": (*OF_BOTH, "dynamics.dispersion", "dynamics.worst_gamble"),
}


def stored(kind):
    return [
        pytest.param(folder / kind / name, numbers, id=f"{folder.name}-{name}")
        for folder, expected in sorted(RELEASES.items())
        for name, numbers in expected[kind].items()
    ]


def loaded(file):
    with warnings.catch_warnings(record=True, action="always", category=MigrationWarning) as said:
        return ds.load(file), " ".join(str(each.message) for each in said)


@pytest.mark.parametrize(("file", "numbers"), stored("scenarios"))
def test_a_whole_stored_scenario_keeps_each_value_or_says_what_has_gone(file, numbers):
    then = leaves(tomllib.loads(Path(f"{file}.toml").read_text("utf-8")))
    scenario, notices = loaded(f"{file}.toml")
    now, kind = leaves(to_document(scenario)), then["dynamics.kind"]
    changed = [key for key, value in then.items() if not same(value, now.get(key))]
    allowed = MIGRATED + OF_OLD_BANKS.get(kind, ())
    assert [key for key in changed if not any(covers(each, key) for each in allowed)] == []
    assert (f'"{kind}" have been removed' in notices) == (kind in OF_OLD_BANKS)


@pytest.mark.slow
@pytest.mark.parametrize(("file", "numbers"), stored("scenarios"))
def test_a_whole_stored_scenario_runs_and_its_fund_ends_near_where_it_did(file, numbers):
    """The release ran eight paths on other draws, and its banks may have been migrated."""
    scenario, notices = loaded(f"{file}.toml")
    if "fund.initial_loss_reserve" in notices:  # Take the step that the notice gives.
        world = ds.World(scenario)
        held = scenario.reserving.book(world.fund, world.banks) / world.fund.insured_deposits
        scenario = scenario.replace({"fund.initial_loss_reserve": held.item()})
    short = scenario.replace({"block_size": 80, "years": min(scenario.years, 4)})
    ends = quietly(short, paths=80, seed=1).by_path["final_balance"]
    allowed = 5 * ends.std() / 8**0.5 + 0.05 * abs(numbers["final_balance"])
    assert ends.mean() == pytest.approx(numbers["final_balance"], abs=allowed)


@pytest.mark.parametrize(("folder", "numbers"), stored("results"))
def test_a_stored_result_opens_with_its_own_figures_and_is_stored_again(folder, numbers, tmp_path):
    ds.open_result(folder).save(tmp_path / "again")
    failures = RELEASES[folder.parents[1]].get("failures", {}).get(folder.name)
    manifest = json.loads((folder / "manifest.json").read_text("utf-8"))
    for result in (ds.open_result(folder), ds.open_result(tmp_path / "again")):
        found = result.summary(WRITER["METRICS"])["value"].to_dict()
        assert found == pytest.approx(numbers, rel=1e-12)
        assert result.fund.equals(pd.read_parquet(folder / "fund.parquet"))
        assert (result.release, result.facts.name) == (manifest["package_version"], folder.name)
        if manifest.get("failures"):
            assert result.failures[["banks", "cost"]].sum().to_dict() == pytest.approx(failures)
    assert (
        json.loads((tmp_path / "again/manifest.json").read_text())["scenario"]
        == manifest["scenario"]
    )


@pytest.mark.parametrize(("folder", "numbers"), stored("results"))
def test_a_stored_result_replays_under_its_own_model_alone(folder, numbers):
    """If this fails for a result of today's model, a figure has moved: raise MODEL."""
    if (result := ds.open_result(folder)).model == MODEL:
        assert [result.replay(path).path for path in range(result.paths)] == [*range(result.paths)]
    else:
        with pytest.raises(ds.InputError, match=f"depositsim {result.release}, .*depositsim run"):
            result.replay()


@pytest.mark.parametrize(
    ("folder", "numbers"),
    [
        pytest.param(
            *each.values, id=each.id, marks=[pytest.mark.slow] * ("contagion" not in each.id)
        )
        for each in stored("results")
    ],
)
def test_a_stored_result_is_reported_and_exported(folder, numbers, cli, tmp_path):
    assert cli("report", folder, "--out", "r.html").status == 0
    page, result = (tmp_path / "r.html").read_text("utf-8"), ds.open_result(folder)
    assert f"the figures of depositsim {result.release}" in page
    assert f"at a cost to the fund of {result.facts.money.show(numbers['expected_loss'])}," in page
    assert str(HERE) not in page
    assert cli("export", folder, "--out", "r.xlsx").status == 0
    summary = pd.read_excel(tmp_path / "r.xlsx", "summary", index_col=0)
    assert summary.loc["expected_loss", "value"] == pytest.approx(numbers["expected_loss"])


@pytest.mark.filterwarnings("ignore::depositsim.scenarios.migrations.MigrationWarning")
@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_the_command_that_a_refusal_gives_makes_a_new_run_on_the_same_banks(folder, cli):
    old = folder / "results/us-banks-contagion"
    refusal = cli("trace", old)
    assert refusal.status == 2
    assert cli(*re.search(r"depositsim (run .*)", refusal.err)[1].split()).status == 0
    assert ds.open_result("NEW").banks["assets"].equals(ds.open_result(old).banks["assets"])
    assert cli("trace", "NEW").status == 0


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_stored_model_gives_its_old_scores(folder):
    banks, _ = WRITER["invented_banks"]()
    scores = ds.score(banks, str(folder / "early-warning.json")).banks
    expected = RELEASES[folder]["scores"]
    assert scores[list(expected)].mean().to_dict() == pytest.approx(expected, rel=1e-9)


def test_every_name_of_the_last_release_is_there_or_in_the_changelog(
    project, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    then = (LATEST / "names.txt").read_text("utf-8").splitlines()
    gone = set(then) - set(runpy.run_path(str(HERE / "interface.py"))["names"]())
    told = set(
        re.findall(
            r"\w+", " ".join(re.findall("`.*?`", (project / "CHANGELOG.md").read_text("utf-8")))
        )
    )
    whole = [name for name in gone if not any(re.match(rf"{re.escape(g)}[.(]", name) for g in gone)]
    assert [name for name in sorted(whole) if re.findall(r"\w+", name)[-1] not in told] == []
