"""A change that can do nothing, or a size that cannot fit, is reported."""

import re
import subprocess
import sys

import networkx as nx
import pandas as pd
import pytest

import depositsim as ds
from depositsim.core import machine
from depositsim.presentation import story
from depositsim.results.metrics import metric
from depositsim.running.memory import workers_that_fit
from worlds import bank, quietly, still

FEW = ["--set", "population.banks=20", "--set", "block_size=10", "--paths", 10]


def test_a_change_to_companies_says_that_there_are_none(cli):
    key = "holding_companies.parent.bail_in_below=3%"
    alone = ["us-banks", *FEW, "--set", "population.owned_share=0"]
    told = cli("compare", *alone, "--change", key).prose
    assert told.endswith("as there are no holding companies: the banks' table names no owners.")
    assert "there are no holding companies" in cli("run", *alone, "--set", key).prose


def test_any_change_that_moves_nothing_is_remarked_and_no_other():
    scenario, effort = still(bank(), dynamics__volatility="9%"), {"paths": 9, "progress": False}
    with pytest.warns(UserWarning, match=r"dynamics\.gamble_below moves nothing on any path"):
        ds.compare(scenario, scenario.replace({"dynamics.gamble_below": "3%"}), **effort)
    vary = {"dynamics.gamble_below": ["1%", "3%"], "assessment.rate": ["1bp", "2bp"]}
    with pytest.warns(UserWarning, match="moves nothing"):
        (remark,) = ds.sweep(scenario, vary, **effort).attrs["remarks"]
    assert remark == "The change to dynamics.gamble_below moves nothing on any path."


def test_a_comparison_is_as_short_as_a_run_and_ends_on_its_answer(cli):
    ran = cli("run", "us-banks", *FEW)
    compared = cli("compare", "us-banks", *FEW, "--change", "fund.initial_ratio=1%")
    assert compared.out.count("\n") <= ran.out.count("\n")
    assert re.search(r"\n\nB \w+ the cost of failures(.+\n)+$", compared.out)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux holds a process to such a limit")
@pytest.mark.slow
def test_a_processs_limit_is_heeded_and_the_advised_size_runs():
    def run(size):
        program = (
            "import resource, depositsim.running.runner; from depositsim.cli.main import main;"
            "used = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize();"
            "resource.setrlimit(resource.RLIMIT_AS, (used + 2 * 10**9,) * 2); main()"
        )
        sizes = ["--set", f"block_size={size}", "--set", "years=1", "--paths", "1"]
        command = [sys.executable, "-c", program, "run", "classroom", *sizes]
        return subprocess.run(command, capture_output=True, text=True)

    refused = run(1_000_000)
    advised = re.fullmatch(r"Error: .* Set block_size to ([\d,]+) or less\.\n", refused.stderr)
    assert (refused.returncode, run(advised[1].replace(",", "")).returncode) == (2, 0)


def test_a_containers_limit_sets_the_number_of_workers(tmp_path, monkeypatch):
    (tmp_path / "job/step").mkdir(parents=True)
    (tmp_path / "job/memory.max").write_text("50000000\n")
    (tmp_path / "job/step/memory.max").write_text("max\n")
    (tmp_path / "own").write_text("0::/job/step\n")
    monkeypatch.setattr(machine, "_CONTROL_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    assert workers_that_fit([still(bank(), block_size=100_000)], 8) == 2
    with pytest.raises(ds.InputError, match="Set block_size to 250,000 or less"):
        workers_that_fit([still(bank(), block_size=1_000_000)], 8)


def test_very_many_invented_banks_all_have_a_size():
    population = ds.load("us-banks", changes={"population.banks": 9}).population
    sizes = population.model_copy(update={"banks": 200_000})._sizes()
    assert (sizes.min() > 0, sizes.sum()) == (True, pytest.approx(population.total_assets))


@pytest.mark.parametrize(("given", "likely"), [(250, "$250k"), ("1", "$1m")])
def test_a_limit_of_cover_with_no_unit_is_refused_with_the_likely_one(given, likely):
    with pytest.raises(ds.InputError, match=re.escape(f'Did you mean "{likely}"')):
        ds.load("classroom", changes={"industry.cover": {"present_limit": "$250k", "limit": given}})


@pytest.mark.parametrize(
    "exposures",
    [
        pd.DataFrame({"Lender": ["A"], "Borrower": ["B"], "Amount": [5]}),
        nx.DiGraph([("A", "B", {"amount": 5})]),
        nx.MultiDiGraph([("A", "B", {"weight": 2}), ("A", "B", {"weight": 3})]),
    ],
)
def test_exposures_may_be_a_dataframe_or_a_graph_and_are_stored(exposures, tmp_path):
    banks = bank("A"), bank("B", deposits=50)
    scenario = still(*banks).replace({"contagion.exposures": exposures})
    (tmp_path / "s.toml").write_text(scenario.to_toml())
    quietly(scenario, paths=1, out=tmp_path / "r")
    for each in (scenario, ds.load(tmp_path / "s.toml"), ds.open_result(tmp_path / "r").scenario):
        assert each.loans == ((0, 1, 5),)


def test_a_graph_with_no_direction_is_refused():
    with pytest.raises(ds.InputError, match="who lends to whom"):
        still(bank("A"), bank("B")).replace({"contagion.exposures": nx.Graph([("A", "B")])})


def test_the_time_to_insolvency_stays_within_the_horizon(tmp_path):
    quietly(still(bank(), years=10), paths=3, out=tmp_path / "r")
    paths = ds.open_result(tmp_path / "r").by_path.assign(insolvent_at=[8.0, 9.0, 10.0])
    assert metric("years_to_insolvency").estimate(paths) == pytest.approx((9, 6.516, 10), abs=1e-3)


def test_the_story_says_that_winding_up_adds_to_a_scripted_loss():
    script = [{"year": 1, "fail": "A", "loss_rate": "10%"}]
    told = story.years(quietly(still(bank("A"), script=script), paths=1).replay(0))[1]
    assert any("short by 10.0% of its assets. What was lost in winding" in line for line in told)
