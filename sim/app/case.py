"""What the user has asked for, and the work that answers it, each piece done once."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import streamlit as st

from depositsim.agents.machinery.errors import InputError
from depositsim.history.history import History
from depositsim.presentation.report import page
from depositsim.results.result import Result
from depositsim.running.runner import run
from depositsim.scenarios.document.assignments import changes_from
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario, build


@dataclass(frozen=True)
class Upload:
    """A file of banks, and the lines that say how to read it."""

    name: str
    data: bytes
    reading: tuple[str, ...]


@dataclass(frozen=True)
class Case:
    """A scenario with the user's banks and changes. Cases that are equal share their results."""

    name: str
    upload: Upload | None = None
    changes: tuple[tuple[str, float | str], ...] = ()
    paths: int = 1000
    seed: int = 0

    @property
    def baseline(self) -> "Case":
        """The same case with no slider moved."""
        return replace(self, changes=())

    @property
    def loaded(self) -> Scenario:
        """The scenario with the user's banks, before any change."""
        return _loaded(self.name, self.upload)

    @property
    def scenario(self) -> Scenario:
        """What is run. A block is always drawn whole, so it is cut to the paths."""
        block = min(self.paths, self.loaded.block_size)
        return self.loaded.replace({**dict(self.changes), "paths": self.paths, "block_size": block})

    @property
    def result(self) -> Result:
        """The run."""
        return _result(self)

    @property
    def report(self) -> str:
        """The run's report, as a page."""
        return _report(self)

    def history(self, path: int) -> History:
        """Return one path of the run."""
        return _history(self, path)


@st.cache_resource(max_entries=8, show_spinner="Reading the banks...")
def _loaded(name: str, upload: Upload | None) -> Scenario:
    if upload is None:
        return load(name)
    reading = changes_from([f"population.{x.removeprefix('population.')}" for x in upload.reading])
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "banks" + "".join(Path(upload.name).suffixes[-2:]))
        file.write_bytes(upload.data)
        try:
            scenario = load(name, banks=file, changes=reading)
        except InputError as error:
            raise InputError(str(error).replace(str(file), upload.name)) from None
    # The copy is gone, so the scenario names the file as its owner knows it.
    document = to_document(scenario, keep_classes=True)
    document["population"]["path"] = upload.name
    table = replace(scenario.bank_table, source=upload.name)
    return build(document, name, table, loans=scenario.loans)


@st.cache_resource(max_entries=16, show_spinner="Simulating...")
def _result(case: Case) -> Result:
    return run(case.scenario, seed=case.seed, workers=1, progress=False)


@st.cache_resource(max_entries=4, show_spinner="Replaying the path...")
def _history(case: Case, path: int) -> History:
    return case.result.replay(path)


@st.cache_resource(max_entries=4, show_spinner="Writing the report...")
def _report(case: Case) -> str:
    return page(case.result)
