"""The manual's examples run, and its links lead somewhere."""

import json
import re
import runpy
import shlex
import shutil
import tomllib
from functools import partial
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
LESSONS = sorted((ROOT / "notebooks").glob("*.ipynb"))

# The examples run on few paths and banks, since their figures are not what is tested here.
PATHS = 200
FEW_BANKS = {
    "population.banks": 100,
    "population.concentration": [],
    "population.total_assets": "$1tn",
}
STUDIES = {"run", "sweep", "compare", "solve", "sensitivity"}
ONLY_PARSED = {"fetch", "app", "--scheduler", "fit", "backtest", "--macro", "debrief"}
"""These need a network, a server, or files that the tests of those commands make."""


def stem(file):
    return file.stem


def examples(page):
    """Return the language and the text of each block of code on a page."""
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize("page", [*PAGES, *LESSONS], ids=stem)
def test_links_lead_to_pages_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = (page.parent / (file or page.name)).read_text("utf-8", "replace")
        headings = re.findall(r"^#+ (.*)", target, re.M)
        assert anchor in [
            "",
            *(re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings),
        ]


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=stem)
@pytest.mark.slow
@pytest.mark.usefixtures("a_users_files", "less_work_in_python")
def test_a_pages_examples_run_in_turn(page, cli):
    """A block whose first line names a file is saved as that file, as a reader would save it."""
    for language, code in examples(page):
        if named := re.match(r"# (\w+\.\w+)\n", code):
            Path(named[1]).write_text(code, "utf-8")
        if language == "python":
            exec(code, {"__name__": "__main__"})
        elif language == "toml":
            check_it_lives_through_a_year(tomllib.loads(code))
        else:
            for line in code.splitlines():
                check_command(line, cli)


def check_it_lives_through_a_year(document):
    world = SealedWorld(ds.load(document), 0, range(2), only_banks=())
    world.step()
    assert (world.fund.insured_deposits > 0).all()


def check_command(line, cli):
    program, *words = shlex.split(line, comments=True)
    if program == "make":
        assert re.search(rf"^\.PHONY:.* {words[0]}\b", (ROOT / "Makefile").read_text(), re.M)
    elif program == "depositsim" and ONLY_PARSED & set(words):
        command = typer.main.get_command(app)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context("depositsim", words)
    elif program == "depositsim":
        ended = cli(*words, *less_work(words))
        assert ended.status == 0, f"{line}\n{ended.err}"


def less_work(words):
    if words[0] not in STUDIES:
        return []
    paths = PATHS * (5 if words[0] == "solve" or "--importance" in words else 1)
    changes = {"block_size": paths} | ({} if "--banks" in words else smaller(words[1]))
    settings = (f"--set={key}={value}" for key, value in changes.items())
    return [f"--paths={paths}", "--workers=1", *settings]


def smaller(name):
    if name in ("classroom", "bust.toml"):  # Each of their banks works out a plan.
        return {"population.banks": 12, "population.concentration": []}
    return FEW_BANKS if str(name).startswith("us-banks") else {}


@pytest.fixture
def less_work_in_python(monkeypatch):
    def load(name, load=ds.load):
        return load(name, changes={"block_size": PATHS, **smaller(name)})

    def briefly(study, *arguments, **options):
        return study(*arguments, **options | {"paths": PATHS, "workers": 1, "progress": False})

    monkeypatch.setattr(ds, "load", load)
    for name in STUDIES:
        monkeypatch.setattr(ds, name, partial(briefly, getattr(ds, name)))


@pytest.fixture
def a_users_files(tmp_path):
    """The files that the examples name, with invented banks."""
    ids = pd.Series([628, 3510, *range(1, 119)])
    assets = 4e8 / (1 + ids.index)
    banks = pd.DataFrame({"CERT": ids, "ASSET": assets, "EQ": assets / 10, "DEP": assets * 0.8})
    banks.to_csv(tmp_path / "financials_20251231.csv", index=False)
    for name in ("unrated-banks.csv", "our-fund.toml"):
        shutil.copy(ROOT / "docs" / name, tmp_path)
    sample = ds.load("rated-banks").bank_table.frame
    sums = sample[["assets", "equity", "deposits", "insured_deposits"]] / 1e6
    sums.columns = [f"{name.replace('_', ' ')} (€m)" for name in sums]
    sample[["id", "name", "rating"]].join(sums).to_excel(tmp_path / "rated.xlsx", index=False)
    panel = pd.concat([banks.assign(REPDTE=day) for day in (20231231, 20241231)])
    panel.to_csv(tmp_path / "panel.csv", index=False)
    german = {"id": "Nr", "assets": "Bilanzsumme", "equity": "Eigenkapital"}
    own = (sample[["assets", "equity"]] / 1e6).join(sample[["id", "rating"]]).rename(columns=german)
    half = sample["deposits"] / 2e6
    own.assign(Sicht=half, Termin=half).to_excel(tmp_path / "institute.xlsx", index=False)


def test_list_shows_each_main_scenario_before_any_variant(cli):
    rows = cli("list", "--json").json["scenarios"]
    variant_of = {row["name"]: row["variant_of"] for row in rows}
    assert variant_of.keys() == ds.bundled().keys()
    assert variant_of["us-banks"] is None  # It extends only a file of estimates.
    assert variant_of["us-banks-2007"] == "us-banks"  # It does so through us-banks-crisis.
    main, *others = cli("list").out.split("\n\n")
    listed = [line.split()[0] for line in main.splitlines()[1:]]
    assert listed == [name for name, base in variant_of.items() if base is None]
    assert listed[0] == "us-banks"
    assert "case-2008" in next(text for text in others if text.startswith("Variants of classroom"))


def test_the_reference_pages_are_what_the_declarations_give():
    for name, text in runpy.run_path(str(ROOT / "docs/generate.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run: make docs"


@pytest.mark.parametrize("file", LESSONS, ids=stem)
def test_a_lesson_is_saved_with_its_pictures_and_no_warnings(file):
    cells = [c for c in json.loads(file.read_text("utf-8"))["cells"] if c["cell_type"] == "code"]
    assert [cell["execution_count"] for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert not [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"]
