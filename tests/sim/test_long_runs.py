"""Interrupted runs, and runs on a cluster. The processes are real, and are really killed."""

import contextlib
import errno
import os
import signal
import socket
import subprocess
import sys
import time
import zipfile

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from worlds import quietly, stormy

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals"),
]

LONG = ["run", "sheehan-1998", "--set", "block_size=100", "--paths", "3000", "--out", "out"]


def assert_same(left, right):
    for table in ("by_path", "fund", "banks"):
        assert_frame_equal(getattr(left, table), getattr(right, table), check_exact=True)
    for table in ("fans", "typical_failures"):
        kept = (getattr(result._contents, table) for result in (left, right))
        assert_frame_equal(*kept, check_exact=True)


@pytest.fixture(scope="module")
def unbroken():
    return quietly(ds.load("sheehan-1998", changes={"block_size": 100}), paths=3000)


def blocks(folder):
    return sorted(folder.glob("unfinished/*.npz"))


@pytest.mark.parametrize(
    ("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)] if os.name == "posix" else []
)
def test_a_stopped_run_resumes_to_the_same_result(cli, tmp_path, unbroken, how, status):
    process = subprocess.Popen(
        [sys.executable, "-m", "depositsim", *LONG, "--workers", "2"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while len(blocks(tmp_path / "out")) < 3 and process.poll() is None:
        time.sleep(0.01)
    os.killpg(process.pid, how)
    said = process.communicate()[1]
    assert process.returncode == status
    assert how == signal.SIGKILL or "--resume" in said
    assert "--resume" in cli(*LONG).err
    assert (
        "differs from this one in assessment.max_rate"
        in cli(*LONG, "--resume", "--set", "assessment.max_rate=9bp").err
    )
    assert "this one in the seed" in cli(*LONG, "--resume", "--seed", 1).err
    blocks(tmp_path / "out")[0].write_bytes(b"torn")
    assert cli(*LONG, "--resume", "--workers", 1).status == 0
    assert_same(ds.open_result("out"), unbroken)
    assert not (tmp_path / "out/unfinished").exists()


def test_after_a_full_disk_only_the_missing_blocks_are_run(tmp_path, monkeypatch):
    from depositsim.running import workers

    savez, simulate_block, started = np.savez, workers.simulate_block, []

    def fills_up(file, **arrays):
        file.write(b"half")
        if len(blocks(tmp_path / "out")) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        file.seek(0)
        savez(file, **arrays)

    with monkeypatch.context() as patch:
        patch.setattr(np, "savez", fills_up)
        with pytest.raises(ds.InputError, match=r"No space left.*--resume"):
            quietly(stormy(), out=tmp_path / "out")
    assert len(list((tmp_path / "out/unfinished").iterdir())) == 3
    with monkeypatch.context() as patch:
        patch.setattr(
            workers, "simulate_block", lambda *a: started.append(a[2]) or simulate_block(*a)
        )
        resumed, again = (quietly(stormy(), out=tmp_path / "out", resume=True) for _ in range(2))
    assert started == [range(32, 40)]
    assert_same(resumed, quietly(stormy()))
    assert_same(again, resumed)
    with pytest.raises(ds.InputError, match="the banks"):
        quietly(stormy(population__seed=1), out=tmp_path / "out", resume=True)


def deadly(marker, always=False):
    """A scenario whose second block kills its worker, the first time or every time."""

    class Deadly(ds.Bank):
        takes_cohorts = True

        def step(self):
            if self.model.sampling.paths.start == 16 and (always or not os.path.exists(marker)):  # noqa: PTH110
                open(marker, "w").close()  # noqa: PTH123
                os.kill(os.getpid(), signal.SIGKILL)
            super().step()

    return stormy(bank_class=Deadly)


def test_a_lost_workers_block_is_redone(tmp_path):
    survived = quietly(once := deadly(str(tmp_path / "died")), workers=2)
    assert (tmp_path / "died").exists()
    assert_same(survived, quietly(once))


def test_a_block_that_kills_every_worker_is_given_up(tmp_path):
    with pytest.raises(ds.InputError, match="Workers keep failing"):
        quietly(deadly(str(tmp_path / "died"), always=True), workers=2)


def test_a_cluster_gives_the_local_numbers_even_when_a_worker_dies(tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "threads_per_worker": 1,
        "silence_logs": 50,
    }
    with distributed.LocalCluster(n_workers=2, **options) as cluster:
        there = {"scheduler": cluster.scheduler_address, "progress": False}
        survived = ds.run(once := deadly(str(tmp_path / "died")), **there)
        assert (tmp_path / "died").exists()
        assert_same(survived, quietly(once))
        vary = {"assessment.max_rate": ["5bp", "30bp"]}
        assert_frame_equal(ds.sweep(stormy(), vary, **there), ds.sweep(stormy(), vary, workers=1))
        goal = {"key": "fund.initial_ratio", "metric": "final_reserve_ratio", "target": "1%"}
        assert ds.solve(stormy(), **goal, **there) == ds.solve(stormy(), **goal, workers=1)
        many = stormy(population__banks=800, years=1)
        assert ds.solve(many, **goal, **there) == ds.solve(many, **goal, workers=1)
        inputs = {
            "metric": "expected_loss",
            "keys": ["dynamics.stressed_defaults", "closure.capital_ratio"],
        }
        remote, local = (
            ds.sensitivity(many, **inputs, **where) for where in (there, {"workers": 1})
        )
        assert_frame_equal(remote.inputs, local.inputs)


@pytest.mark.parametrize("command", [["run"], ["sweep", "--vary", "years=1,2"]])
def test_an_unreachable_scheduler_is_a_clear_error(cli, monkeypatch, command):
    pytest.importorskip("distributed")
    monkeypatch.setattr("depositsim.running.workers._SECONDS_TO_CONNECT", 0.5)
    with contextlib.closing(socket.socket()) as ours:
        ours.bind(("127.0.0.1", 0))  # Held, and not listening.
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        ended = cli(*command, "jarrow-2006", "--scheduler", address)
    assert ended.status == 2
    assert f"none answers at {address}" in ended.err


@pytest.mark.parametrize("option", ["resume", "overwrite"])
def test_a_users_own_unfinished_folder_is_left_alone(tmp_path, option):
    (tmp_path / "unfinished").mkdir()
    (tmp_path / "unfinished/thesis.txt").write_text("mine")
    with pytest.raises(ds.InputError, match="not ours"):
        quietly(stormy(), out=tmp_path, **{option: True})
    assert (tmp_path / "unfinished/thesis.txt").exists()


def test_a_finished_run_does_not_pass_for_a_more_precise_one(tmp_path):
    quietly(stormy(), out=tmp_path)
    with pytest.raises(ds.InputError, match="has finished"):
        quietly(stormy(), out=tmp_path, resume=True, precision="0.1%", paths=None)


def test_blocks_are_not_mixed_with_those_of_an_edited_class(tmp_path):
    class Mine(ds.Bank):
        def step(self):
            assert self.model.sampling.paths.start == 0

    with pytest.raises(AssertionError):
        quietly(stormy(bank_class=Mine), out=tmp_path)
    Mine.step = lambda self: self.post("gift", 1.0)
    with pytest.raises(ds.InputError, match="the code of Mine"):
        quietly(stormy(bank_class=Mine), out=tmp_path, resume=True)


def test_resuming_with_fewer_paths_loses_nothing(cli, tmp_path):
    class StopsOnce(ds.Bank):
        stop = True

        def step(self):
            assert not (self.stop and self.model.sampling.paths.start == 32)

    scenario = stormy(bank_class=StopsOnce)
    with pytest.raises(AssertionError):
        quietly(scenario, paths=64, out="out")
    StopsOnce.stop = False
    for paths in (None, 16):
        with pytest.raises(ds.InputError, match="has done 32 of up to 64 paths"):
            quietly(scenario, paths=paths, out="out", resume=True)
    assert "--resume" in cli("report", "out").err
    assert len(blocks(tmp_path / "out")) == 2
    assert quietly(scenario, paths=32, out="out", resume=True).paths == 32


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_stop_in_the_middle_of_storing_a_block_is_still_a_stop(cli, tmp_path, monkeypatch):
    def stopped_halfway(file, **arrays):
        with zipfile.ZipFile(file, "w") as archive:
            member = archive.open("paths.npy", "w")
            member.write(b"half")
            raise KeyboardInterrupt

    monkeypatch.setattr(np, "savez", stopped_halfway)
    stopped = cli(*LONG, "--workers", 1)
    assert stopped.status == 130
    assert "--resume" in stopped.err
    assert not list(tmp_path.glob("out/unfinished/*.partial"))
