"""What users wrote and stored with each release still opens, replays and runs.

Each folder here was written by its release, with write.py. All the banks in them are synthetic.
"""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import depositsim as ds
from depositsim.results.corrections import made_since

HERE = Path(__file__).parent
WRITER = runpy.run_path(HERE / "write.py")
RELEASES = {file.parent: json.loads(file.read_text()) for file in HERE.glob("*/expected.json")}


def stored(kind):
    return [
        pytest.param(folder / kind / name, numbers, id=f"{folder.name}-{name}")
        for folder, expected in RELEASES.items()
        for name, numbers in expected.get(kind, {}).items()
    ]


def numbers_of(result):
    return result.summary(WRITER["METRICS"])["value"].to_dict()


@pytest.mark.parametrize(("file", "numbers"), stored("scenarios"))
def test_a_whole_stored_scenario_gives_its_old_numbers(file, numbers):
    scenario = ds.load(f"{file}.toml")
    found, numbers = numbers_of(WRITER["small"](scenario)), dict(numbers)
    if file.parts[-3] == "22db252" and made_since((), scenario) == ["pool-members"]:
        assert 0.98 < found.pop("expected_failures") / numbers.pop("expected_failures") < 1
    assert found == pytest.approx(numbers, rel=1e-9)


@pytest.mark.parametrize(("folder", "numbers"), stored("results"))
def test_a_stored_result_opens_whole_and_replays(folder, numbers, tmp_path):
    result = ds.open_result(folder)
    assert numbers_of(result) == pytest.approx(numbers, rel=1e-12)
    for path in (result.worst_path, 7):
        balances = result.fund.loc[result.fund["path"] == path, "balance"]
        assert result.replay(path).by_year()["balance"].iloc[-1] == pytest.approx(balances.iloc[-1])
    result.save(tmp_path / "again")
    assert ds.open_result(tmp_path / "again").by_path.equals(result.by_path)


@pytest.mark.parametrize(("file", "totals"), stored("games"))
def test_a_saved_game_replays(file, totals):
    game = ds.Game.open(file)
    assert game.over
    assert game.fund.sum().to_dict() == pytest.approx(totals, rel=1e-9)


def test_the_bundled_us_banks_of_a_release_is_the_one_that_it_had():
    stored = ds.load(HERE / "b3e346b/scenarios/us-banks.toml")
    few = WRITER["FEW"] | {"population.banks": 150, "name": stored.name, "title": stored.title}
    bundled = ds.load("us-banks-0.2", changes=few)
    assert bundled.replace({"inputs": None}).to_toml() == stored.replace({"inputs": None}).to_toml()


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_stored_result_is_reported_and_exported(folder, cli, tmp_path):
    result = folder / "results/us-banks-contagion"
    assert cli("report", result, "--out", "r.html").status == 0
    assert "does not replay" not in (tmp_path / "r.html").read_text()
    assert cli("export", result, "--out", "r.xlsx").status == 0


@pytest.mark.parametrize("folder", RELEASES, ids=lambda folder: folder.name)
def test_a_stored_model_gives_its_old_scores(folder):
    banks, _ = WRITER["invented_banks"]()
    scores = ds.score(banks, str(folder / "early-warning.json")).banks
    expected = RELEASES[folder]["scores"]
    assert scores[list(expected)].mean().to_dict() == pytest.approx(expected, rel=1e-9)


def test_an_old_program_finds_every_name_flag_and_key_and_gets_its_old_figures(tmp_path):
    command = [sys.executable, HERE / "program.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert RELEASES
    for old in (expected["interface"] for expected in RELEASES.values()):
        assert sorted(set(old["names"]) - set(found["names"])) == []
        figures = {name: found["figures"][name] for name in old["figures"]}
        assert figures == pytest.approx(old["figures"], rel=1e-9)
