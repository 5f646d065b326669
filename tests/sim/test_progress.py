import pytest

from depositsim.running.progress import progress


@pytest.mark.parametrize(("total", "last"), [(3000, "2,500 of 3,000"), (None, "2,500")])
def test_a_notebook_gets_one_line_that_is_blanked_at_the_end(total, last, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: True)
    with progress(total, wanted=True) as advance:
        advance(1000)
        advance(1500)
    *_, final, blank, end = capsys.readouterr().out.split("\r")
    assert final == f"Simulating paths: {last}"
    assert (blank, end) == (" " * len(final), "")


@pytest.mark.parametrize(("notebook", "wanted"), [(True, False), (False, True)])
def test_nothing_is_shown_if_unwanted_or_in_a_pipe(notebook, wanted, monkeypatch, capsys):
    monkeypatch.setattr("rich.console._is_jupyter", lambda: notebook)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    with progress(10, wanted) as advance:
        advance(5)
    assert not "".join(capsys.readouterr()).strip()
