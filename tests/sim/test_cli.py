import subprocess
import sys

import pandas as pd
import pytest

import depositsim as ds

BANKS = """id,name,assets,equity,deposits,holding_company
628,[bold]Big[/red] \x1b[31mBank,9e9,7e8,8e9,1
9,Frail Bank,1e9,-1e8,1e9,
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "banks.csv").write_text(BANKS)
    return ["us-banks", "--banks", "banks.csv", "--paths", 30, "--workers", 1]


def test_run_prints_what_python_computes(cli, small):
    printed = cli("run", *small, "--seed", 4, "--set", "assessment.max_rate=17bp", "--json").json
    scenario = ds.load("us-banks", banks="banks.csv").replace({"assessment.max_rate": "17bp"})
    result = ds.run(scenario, paths=30, seed=4)
    assert (printed["paths"], printed["seed"]) == (30, 4)
    for name in ("insolvency_probability", "expected_loss", "expected_failures"):
        assert printed["metrics"][name] == result.estimate(name)._asdict()


def test_a_single_path_has_values_but_no_intervals(cli, small):
    metrics = cli("run", *small, "--paths", 1, "--json").json["metrics"]
    assert metrics["expected_failures"] == {"value": 1, "low": None, "high": None}


def test_synthetic_and_assumed_inputs_are_labelled(cli):
    prose = cli("run", "us-banks", "--paths", 2, "--set", "years=1", "--all").prose
    assert "4,338 synthetic banks" in prose
    assert "Synthetic: population." in prose
    assert "economy," in prose.partition("Assumed: ")[2].partition("Reconstructed")[0]


def test_trace_tells_a_banks_story_with_its_name_as_plain_text(cli, small, tmp_path):
    assert "Frail Bank" in cli("run", *small, "--out", "out", "--all").out
    assert pd.read_parquet(tmp_path / "out/banks.parquet")["id"].tolist() == ["628", "9"]
    story = cli("trace", "out", "--bank", 628).out
    assert "[bold]Big[/red]" in story
    assert "\x1b" not in story
    assert "Frail Bank is closed" in cli("trace", "out").prose
    traced = cli("trace", "out", "--path", 7, "--bank", "frail", "--json").json
    assert (traced["path"], traced["bank"]["ledger"][-1]["status"]) == (7, "failed")


def test_inspect_gives_the_totals(cli, small):
    read = cli("inspect", "banks.csv", "--json").json
    totals = [
        read[key] for key in ("banks", "holding_companies", "total_assets", "insured_deposits")
    ]
    assert totals == pytest.approx([2, 1, 10e9, 0.65 * 9e9])
    assert "65% of domestic deposits insured" in cli("inspect", "banks.csv").prose


@pytest.mark.slow
def test_every_listed_scenario_is_shown_as_toml_that_loads_back(cli, tmp_path):
    names = [entry["name"] for entry in cli("list", "--json").json["scenarios"]]
    assert "us-banks" in names
    for name in names:
        (tmp_path / "copy.toml").write_text(cli("show", name).out)
        assert ds.load("copy.toml") == ds.load(name)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "us-bank"], "Did you mean 'us-banks'"),
        (["run", "us-banks", "--set", "assessment.max_rate=23"], '"23bp"'),
        (["run", "us-banks", "--set", "years"], "--set years"),
        (["run", "us-banks", "--banks", "absent.csv"], "absent.csv"),
        (["run", "us-banks", "--paths", "0"], "paths"),
        (["trace", "nowhere"], "no result"),
        (["inspect", "."], "cannot be read"),
    ],
)
def test_bad_input_is_one_message_and_status_2(cli, arguments, words):
    ended = cli(*arguments, "--json")
    assert (ended.status, ended.out, ended.err.count("\n")) == (2, "", 1)
    assert words in ended.err


def test_an_occupied_folder_is_refused_before_the_run(cli, small, monkeypatch):
    cli("run", *small, "--out", "out")
    monkeypatch.setattr("depositsim.running.runner.run", pytest.fail)
    assert "--overwrite" in cli("run", *small, "--out", "out").err


@pytest.mark.parametrize("command", ["--help", "list"])
def test_light_commands_import_nothing_heavy(command, tmp_path):
    arguments = [sys.executable, "-X", "importtime", "-m", "depositsim", command]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"mesa", "pandas", "matplotlib", "numpy"}


def test_a_run_shows_the_metric_that_is_named(cli):
    run = ("run", "one-bank", "--paths", 20, "--metric", "below_9%")
    assert cli(*run, "--json").json["metrics"]["below_9%"]["value"] == 1
    assert "falls below 9.00% 100.00%" in cli(*run).prose


def test_a_report_left_from_an_earlier_result_is_pointed_out(cli):
    run = ("run", "one-bank", "--paths", 20, "--out", "out", "--overwrite")
    assert cli(*run).err == ""
    cli("report", "out")
    assert "report.html is older" in cli(*run).err


@pytest.mark.parametrize("name", ds.bundled())
def test_no_bundled_input_passes_for_the_users_choice(name):
    assert "chosen" not in {label.basis for label in ds.load(name).inputs.values()}
