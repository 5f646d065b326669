"""A save or a turn that is stopped at any point leaves the old state or the new, whole."""

import itertools
import os
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest

import depositsim as ds
from depositsim.core import files
from depositsim.regulators.regulator import Regulator
from depositsim.results import storage
from worlds import bank, quietly, still

TABLES = ("by_path", "fund", "banks")
STEPS = (
    (Path, "mkdir"),
    (Path, "rename"),
    (Path, "replace"),
    (Path, "rmdir"),
    (Path, "write_text"),
    (pd.DataFrame, "to_parquet"),
    (os, "fsync"),
    (shutil, "rmtree"),
)


class PowerCut(BaseException):
    """After this nothing is done, not even the tidying up."""


@pytest.fixture(scope="module")
def results():
    """Two results that differ in every file."""
    old = still(bank(), dynamics__volatility="9%")
    new = still(bank("X"), bank("Y"), dynamics__volatility="5%", years=2)
    return quietly(old, paths=5, seed=1), quietly(new, paths=7, seed=2)


def failing(patch, at, error):
    """Make the step with this number fail. Return the steps that are tried."""
    tried = []

    def wrapped(name, real):
        def step(*arguments, **options):
            if sys._getframe(1).f_globals["__name__"].startswith("depositsim"):
                tried.append(name)
                hit = len(tried) > at if error is PowerCut else len(tried) == at + 1
                if hit and (error is PowerCut or name != "rmtree"):
                    raise error
            return real(*arguments, **options)

        return step

    patch.setattr(files, "_PAUSES", [])
    for owner, name in STEPS:
        patch.setattr(owner, name, wrapped(name, getattr(owner, name)))
    return tried


def seed_of_whole(folder, results):
    opened = ds.open_result(folder)
    (same,) = (result for result in results if result.seed == opened.seed)
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(opened, table), getattr(same, table))
    assert opened.scenario.roster.count == same.scenario.roster.count
    return opened.seed


@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt, PowerCut])
@pytest.mark.slow
def test_a_save_that_fails_at_any_step_leaves_the_old_result_or_the_new(results, tmp_path, error):
    (old, new), found = results, []
    old.save(tmp_path / "old")
    for at in itertools.count():
        folder = shutil.copytree(tmp_path / "old", tmp_path / str(at))
        (folder / "notes.txt").write_text("mine")
        with pytest.MonkeyPatch.context() as patch:
            tried, message = failing(patch, at, error), ""
            try:
                new.save(folder, overwrite=True)
            except (ds.InputError, KeyboardInterrupt, PowerCut) as stopped:
                message = str(stopped)
        found.append(seed_of_whole(folder, results))
        assert ("is kept" not in message) if found[-1] == 2 else ("is stored" not in message)
        new.save(folder, overwrite=True)
        assert {file.name for file in folder.iterdir()} == {*storage._FILES, "notes.txt"}
        if len(tried) <= at:
            break
    assert (len(found) > 20, found[0], found[-1]) == (True, 1, 2)


def test_a_table_that_is_held_open_as_on_windows_keeps_the_old_result(
    results, tmp_path, monkeypatch
):
    def locked(file, target, real=Path.replace):
        if target.name == "fund.parquet":
            raise PermissionError("Access is denied")
        return real(file, target)

    results[0].save(tmp_path / "r")
    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr(files, "_PAUSES", [0])
    with pytest.raises(ds.InputError, match=r"what was there is kept\. Close the program"):
        results[1].save(tmp_path / "r", overwrite=True)
    assert seed_of_whole(tmp_path / "r", results) == 1
    assert {file.name for file in (tmp_path / "r").iterdir()} == {*storage._FILES}


def test_a_turn_that_is_interrupted_is_not_played_at_all(monkeypatch, tmp_path):
    game, calm = ds.Game("2023", seed=1), ds.Game("2023", seed=1)
    game.play(premium="20bp")
    step = Regulator.assess

    def interrupted(*_):
        monkeypatch.setattr(Regulator, "assess", step)
        raise KeyboardInterrupt

    monkeypatch.setattr(Regulator, "assess", interrupted)
    with pytest.raises(KeyboardInterrupt):
        game.play(premium="50bp", cover="all")
    game.play()
    calm.play(premium="20bp")
    calm.play()
    game.save(tmp_path / "game.json")
    pd.testing.assert_frame_equal(ds.Game.open(tmp_path / "game.json").fund, calm.fund)
    pd.testing.assert_frame_equal(game.fund, calm.fund)
