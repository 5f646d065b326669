import json
import os
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from depositsim.cli.main import main
from depositsim.scenarios.populations.industry import Industry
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
def _invent_each_large_industry_once():
    """Hundreds of tests load the same few industries. Small ones are still made anew."""
    invent, enrol, tables, rosters = SyntheticPopulation.table, Industry.roster, {}, {}

    def table(population):
        if population.banks < 1000:
            return invent(population)
        if (key := repr(population)) not in tables:
            tables[key] = invent(population)
        return tables[key]

    def roster(industry, banks):
        if not any(banks is each for each in tables.values()):
            return enrol(industry, banks)
        if (key := (repr(industry), id(banks))) not in rosters:
            rosters[key] = enrol(industry, banks)
        return rosters[key]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SyntheticPopulation, "table", table)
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
