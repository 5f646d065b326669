"""The manual's examples run, and its links lead somewhere."""

import json
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pandas as pd
import pytest
import typer

import depositsim as ds
from depositsim.cli.main import app
from depositsim.world import SealedWorld

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "notebooks/README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]


def stem(file):
    return file.stem


def examples(language):
    return [
        pytest.param(code, id=f"{page.stem}-{number}")
        for page in PAGES
        for number, code in enumerate(
            re.findall(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)
        )
    ]


@pytest.mark.parametrize("code", examples("python"))
@pytest.mark.slow
def test_a_python_example_runs(code, monkeypatch, tmp_path):
    load = ds.load
    fewer = {"us-banks": {"population.banks": 30}}
    monkeypatch.setattr(ds, "load", lambda name: load(name, changes=fewer.get(name)))
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    exec(code, names)
    assert any(isinstance(x, ds.Scenario | ds.Result | ds.History) for x in names.values())


@pytest.mark.parametrize("text", [p for p in examples("toml") if "path = " not in p.values[0]])
def test_a_scenario_example_lives_through_a_year(text):
    world = SealedWorld(ds.load(tomllib.loads(text)), 0, range(2), only_banks=())
    world.step()
    assert (world.fund.insured_deposits > 0).all()


@pytest.mark.parametrize("page", PAGES, ids=stem)
def test_links_lead_to_pages_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = (page.parent / (file or page.name)).read_text("utf-8", "replace")
        headings = re.findall(r"^#+ (.*)", target, re.M)
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]


@pytest.mark.parametrize("page", [p for p in PAGES if "```sh" in p.read_text("utf-8")], ids=stem)
@pytest.mark.slow
def test_a_pages_commands_run_in_turn(page, cli, a_users_files):
    """On fewer paths and banks. Those that need a network or a server are only parsed."""
    script = "".join(re.findall(r"```sh\n(.*?)```", page.read_text("utf-8"), re.S))
    for line in script.splitlines():
        program, *words = shlex.split(line.partition(" > ")[0], comments=True)
        if program == "make":
            assert re.search(rf"^\.PHONY:.* {words[0]}\b", (ROOT / "Makefile").read_text(), re.M)
        elif program == "depositsim" and {"fetch", "app", "--scheduler"} & set(words):
            command = typer.main.get_command(app)
            while hasattr(command, "commands"):
                command = command.commands[words.pop(0)]
            command.make_context("depositsim", words)
        elif program == "depositsim":
            ended = cli(*words, *less_work(words))
            assert ended.status == 0, f"{line}\n{ended.err}"


def less_work(words):
    if words[0] not in ("run", "sweep", "compare", "solve", "sensitivity"):
        return []
    rare = ["--paths=5000", "--set=years=2"] * ("survival_probability=99.9%" in words)
    if "-banks" in words[1] and words[1] != "rated-banks" and "--banks" not in words:
        few = ["population.banks=40", "population.concentration=[]", "population.total_assets=$1tn"]
        return ["--paths=500", "--workers=1", *(f"--set={change}" for change in few), *rare]
    if any(word.startswith("financials") for word in words) and words[0] == "compare":
        return ["--paths=50", "--set=block_size=50", "--workers=1"]
    blocks = ["--set=block_size=1000"] * (words[1] in ("rated-banks", "our-fund.toml"))
    return ["--paths=1000", "--workers=1", *blocks, *rare]


@pytest.fixture
def a_users_files(tmp_path):
    """The files that the examples name, with invented banks."""
    ids = pd.Series([628, 3510, *range(1, 119)])
    assets = 4e8 / (1 + ids.index)
    banks = pd.DataFrame({"CERT": ids, "ASSET": assets, "EQ": assets / 10, "DEP": assets * 0.8})
    banks.to_csv(tmp_path / "financials.csv.gz", index=False)
    banks.to_csv(tmp_path / "financials_20251231.csv", index=False)
    thinner = banks.assign(EQ=assets / 20, DEP=assets * 0.9)  # So that the fund is needed.
    thinner.to_csv(tmp_path / "financials_20260331.csv.gz", index=False)
    poorer = banks.assign(EQ=assets / 12)
    poorer.to_csv(tmp_path / "financials_20251231.csv.gz", index=False)
    for name in ("unrated-banks.csv", "our-fund.toml"):
        shutil.copy(ROOT / "docs" / name, tmp_path)
    sample = ds.load("rated-banks").bank_table.frame
    sums = sample[["assets", "equity", "deposits", "insured_deposits"]] / 1e6
    sums.columns = [f"{name.replace('_', ' ')} (€m)" for name in sums]
    sample[["id", "name", "rating"]].join(sums).to_excel(tmp_path / "rated.xlsx", index=False)
    panel = pd.concat([banks.assign(REPDTE=day) for day in (20231231, 20241231)])
    panel.to_csv(tmp_path / "panel.csv", index=False)
    market = {"id": ids, "market_equity": 150 * assets, "equity_volatility": 0.3, "equity_beta": 1}
    pd.DataFrame(market).to_csv(tmp_path / "market.csv", index=False)


def test_the_reference_pages_are_what_the_declarations_give():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run: make docs"


@pytest.mark.parametrize("file", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=stem)
def test_a_lesson_is_saved_with_its_pictures_and_no_warnings(file):
    cells = [c for c in json.loads(file.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
