"""The manual's figures come from one generated page, whose parts stand on their own."""

import re
from importlib import import_module
from types import SimpleNamespace

import pytest

README = "Before\n<!-- Copied by `make validate`. -->\n<!-- End. -->\nAfter\n"
JOB = SimpleNamespace(trial=False)


@pytest.fixture
def validate(project, monkeypatch):
    monkeypatch.syspath_prepend(project / "benchmarks")
    return import_module("validate")


def saying(words):
    def part(job):
        """A title."""
        yield f"**In short:** {words}"

    return part


def broken(job):
    """Another title."""
    yield "Half a section"
    raise OSError("A file is missing")


def test_the_page_has_every_part_and_the_readme_repeats_its_summaries(validate, project):
    sections = validate.sections_of(project / "docs/figures.md")
    readme = (project / "README.md").read_text("utf-8")
    assert [*sections] == [*validate.PARTS]
    assert validate.with_headlines(readme, sections) == readme, "run: make validate"
    assert len(re.findall("^- ", readme, re.M)) == len(validate.HEADLINES)


def test_a_part_rewrites_only_its_own_section_and_one_that_fails_loses_none(validate, tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "README.md").write_text(README)
    first = {"outlook": saying("One."), "papers": saying("Two."), "levers": saying("Three.")}
    assert validate.rewrite(tmp_path, first, [*first][::-1], JOB) == []
    before = (tmp_path / "docs/figures.md").read_text()
    assert re.findall(r"short:\*\* (\w+)", before) == ["One", "Two", "Three"]

    second = {"outlook": broken, "papers": saying("It costs $2."), "levers": saying("Not run.")}
    assert validate.rewrite(tmp_path, second, ["outlook", "papers"], JOB) == ["outlook"]
    assert (tmp_path / "docs/figures.md").read_text() == before.replace("Two.", r"It costs \$2.")
    summaries = "\n- One.\n- It costs \\$2.\n\n<!-- End"
    assert (tmp_path / "README.md").read_text() == README.replace("<!-- End", summaries)
