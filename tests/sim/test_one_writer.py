"""A folder has one writer at a time, and a reader never blocks a save."""

import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import depositsim as ds
from depositsim.app.server import serve_class
from depositsim.core import files
from depositsim.results import fund_table, storage
from depositsim.running.checkpoints import Checkpoints
from worlds import bank, quietly, still

RISKY = {"dynamics__volatility": "9%", "block_size": 4}


def elsewhere(work, *arguments, **options):
    """Another thread has a lock of its own, as another process has."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments, **options).result()


@pytest.mark.parametrize("option", [{}, {"overwrite": True}, {"resume": True}])
def test_a_second_run_is_refused_from_the_first_ones_first_block(tmp_path, monkeypatch, option):
    scenario, out, keep = still(**RISKY), tmp_path / "r", Checkpoints.keep

    def interrupted(*arguments):
        with pytest.raises(ds.InputError, match="another depositsim is writing there"):
            elsewhere(quietly, scenario, paths=4, seed=2, out=out, **option)
        keep(*arguments)

    monkeypatch.setattr(Checkpoints, "keep", interrupted)
    quietly(scenario, paths=8, seed=1, out=out)
    assert (ds.open_result(out).seed, ds.open_result(out).paths) == (1, 8)
    assert not (out / files.LOCK).exists()


def test_a_save_and_a_class_are_refused_a_folder_that_is_held(tmp_path):
    result = quietly(still(), paths=1)
    with files.sole_writer(tmp_path / "r"):
        with pytest.raises(ds.InputError, match="another depositsim"):
            elsewhere(result.save, tmp_path / "r", overwrite=True)
        with pytest.raises(ds.InputError, match="another depositsim"):
            elsewhere(serve_class, "classroom", "127.0.0.1", 0, tmp_path / "r", False)
    assert not (tmp_path / "r").exists()


def test_a_block_of_another_run_is_not_taken_for_this_ones(tmp_path, monkeypatch):
    scenario = still(**RISKY)
    with monkeypatch.context() as patch:
        patch.setattr(Checkpoints, "discard", lambda _: None)
        ours, _ = (quietly(scenario, paths=8, seed=k, out=tmp_path / str(k)) for k in (1, 2))
    block = Path(storage.UNFINISHED, "paths-4-8.npz")
    shutil.copy(tmp_path / "2" / block, tmp_path / "1" / block)
    resumed = quietly(scenario, paths=8, seed=1, out=tmp_path / "1", resume=True)
    pd.testing.assert_frame_equal(resumed.by_path, ours.by_path)


def test_a_result_that_is_replaced_while_it_is_read_opens_whole(tmp_path, monkeypatch):
    old, new = quietly(still(), paths=2, seed=1), quietly(still(bank("X")), paths=3, seed=2)
    old.save(tmp_path)
    real = fund_table.FundTable.open

    def replaced_meanwhile(path):
        monkeypatch.undo()
        new.save(tmp_path, overwrite=True)
        return real(path)

    monkeypatch.setattr(fund_table.FundTable, "open", replaced_meanwhile)
    opened = ds.open_result(tmp_path)
    assert (opened.seed, opened.paths, opened.fund["path"].nunique()) == (2, 3, 3)


def test_a_save_waits_out_a_reader_as_it_must_on_windows(tmp_path, monkeypatch):
    refusals, real = [PermissionError()] * 2, Path.replace

    def read_at_first(source, target):
        if refusals:
            raise refusals.pop()
        return real(source, target)

    monkeypatch.setattr(Path, "replace", read_at_first)
    with files.atomic_write(tmp_path / "game.json") as file:
        file.write(b"saved")
    assert (tmp_path / "game.json").read_bytes() == b"saved"


def test_on_windows_a_large_result_holds_none_of_its_files_open(tmp_path, monkeypatch):
    result = quietly(still(**RISKY), paths=4, out=tmp_path)
    monkeypatch.setattr(fund_table, "MOST_ROWS", 1)
    monkeypatch.setattr(fund_table, "_OPEN_FILES_STAY", True)
    opened = ds.open_result(tmp_path)
    (tmp_path / "fund.parquet").write_bytes(b"")
    pd.testing.assert_frame_equal(opened.fund, result.fund)
