"""A table of years that is too large for memory. Here the limit is lowered to meet a small one."""

import errno
import pickle
import shutil

import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from worlds import quietly, stormy


@pytest.fixture
def usual():
    return quietly(stormy(importance__market_shift=-0.3))


@pytest.fixture
def low_limit(usual, monkeypatch):
    monkeypatch.setattr("depositsim.results.fund_table.MOST_ROWS", 150)


@pytest.mark.slow
def test_it_gives_the_same_tables_from_disk(usual, low_limit, tmp_path):
    large = quietly(usual.scenario, out=tmp_path / "out")
    opened = ds.open_result(tmp_path / "out")
    opened.save(tmp_path / "out", overwrite=True)
    opened.save(tmp_path / "copy")
    shutil.rmtree(tmp_path / "out")
    for result in (large, opened, ds.open_result(tmp_path / "copy")):
        assert_frame_equal(result.by_year(), usual.by_year())
        result.report(tmp_path / "page.html", overwrite=True)
        assert "frame" not in vars(result._contents.fund)
        assert_frame_equal(pickle.loads(pickle.dumps(result)).fund, usual.fund, check_exact=True)


def test_a_full_disk_is_a_clear_error(usual, low_limit, monkeypatch):
    def full():
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    with pytest.raises(ds.InputError, match=r"No space left.*TMPDIR"):
        quietly(usual.scenario)
