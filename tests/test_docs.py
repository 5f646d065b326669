"""The manual's examples run, and its links lead somewhere."""

import re
import tomllib
from pathlib import Path

import pytest

import depositsim as ds

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
def test_a_python_example_runs(code, monkeypatch, tmp_path):
    load = ds.load
    fewer = {"us-banks": {"population.banks": 30}}
    monkeypatch.setattr(ds, "load", lambda name: load(name, changes=fewer.get(name)))
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(code, names)
    assert any(isinstance(value, ds.Scenario) for value in names.values())


@pytest.mark.parametrize("text", [p for p in examples("toml") if "path = " not in p.values[0]])
def test_a_scenario_example_lives_through_a_year(text):
    world = ds.World(ds.load(tomllib.loads(text)), paths=2)
    world.step()
    assert (world.fund.insured_deposits > 0).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_pages_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        headings = re.findall(
            r"^#+ (.*)", (page.parent / (file or page.name)).read_text("utf-8"), re.M
        )
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]
