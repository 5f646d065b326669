import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from depositsim.cli.main import main
from depositsim.scenarios.populations.industry import Industry
from depositsim.scenarios.populations.listed import ListedPopulation
from depositsim.scenarios.populations.synthetic import SyntheticPopulation

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True, scope="session")
def _make_each_industry_once():
    """Thousands of tests load the same few industries, which never change once they are made."""
    enrol, tables, rosters = Industry.roster, {}, {}

    def once(make):
        def table(population):
            if (key := repr(population)) not in tables:
                tables[key] = make(population)
            return tables[key]

        return table

    def roster(industry, banks):
        if not any(banks is each for each in tables.values()):
            return enrol(industry, banks)
        if (key := (repr(industry), id(banks))) not in rosters:
            rosters[key] = enrol(industry, banks)
        return rosters[key]

    with pytest.MonkeyPatch.context() as patch:
        for kind in (SyntheticPopulation, ListedPopulation):
            patch.setattr(kind, "table", once(kind.table))
        patch.setattr(Industry, "roster", roster)
        yield


@pytest.fixture(scope="session")
def real_data():
    """The folder of real FDIC files, which is not part of the project."""
    if not (named := os.environ.get("DEPOSITSIM_TEST_DATA")):
        pytest.skip("DEPOSITSIM_TEST_DATA is not set")
    assert Path(named, "banks").is_dir(), f"DEPOSITSIM_TEST_DATA: {named} holds no real files"
    return Path(named).resolve()


@pytest.fixture(scope="session")
def project():
    return Path(__file__).parent.parent


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        ended = SimpleNamespace(
            status=stop.value.code, out=out, err=err, prose=" ".join(out.split())
        )
        if "--json" in arguments and ended.status == 0:
            ended.json = json.loads(out, parse_constant=pytest.fail)
        return ended

    return run
