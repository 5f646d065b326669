import pytest

from depositsim.running.progress import progress
from worlds import one_failure, quietly


@pytest.mark.parametrize(("total", "last"), [(3000, "2,500 of 3,000"), (None, "2,500")])
def test_a_notebook_gets_one_line_that_is_blanked_at_the_end(total, last, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    with progress(total, wanted=True) as advance:
        advance(1000, "")
        advance(1500, "")
    *_, final, blank, end = capsys.readouterr().out.split("\r")
    assert final == f"Simulating paths: {last}"
    assert (blank, end) == (" " * len(final), "")


@pytest.mark.parametrize(("notebook", "wanted"), [(True, False), (False, True)])
def test_nothing_is_shown_if_unwanted_or_in_a_pipe(notebook, wanted, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: notebook)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    with progress(10, wanted) as advance:
        assert advance is None
    assert not "".join(capsys.readouterr()).strip()


@pytest.mark.parametrize(
    ("metric", "first", "last"),
    [
        # Wilson's interval for none of n ends at 3.84 / (n + 3.84).
        (
            "insolvency_probability",
            "16 of 32, insolvency probability so far: 0.00% (0.00% to 19.36%)",
            "32 of 32, insolvency probability so far: 0.00% (0.00% to 10.72%)",
        ),
        ("expected_loss", "16 of 32, expected loss so far: $22.5m ($22.5m to $22.5m)", "32 of 32"),
    ],
)
def test_a_run_shows_its_answer_so_far(metric, first, last, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    quietly(one_failure(), paths=32, metric=metric, progress=True)
    _, one, two, *_ = capsys.readouterr().out.split("\r")
    assert first in one
    assert last in two


def test_so_does_the_bar_in_a_terminal(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    quietly(one_failure(), paths=16, progress=True)
    assert "insolvency probability so far: 0.00% (0.00% to 19.36%)" in capsys.readouterr().err
