"""What the user has asked for, and the work that answers it, each piece done once."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import streamlit as st
from pydantic import ValidationError

from depositsim.app import sliders
from depositsim.core.errors import InputError
from depositsim.history.history import History
from depositsim.presentation import institution
from depositsim.presentation.pages import render
from depositsim.presentation.report import page
from depositsim.results.result import Result, starting_figures_of
from depositsim.running.runner import run
from depositsim.scenarios.data.sources.bank_file import HEADINGS
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import open_sheets
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.document.validation_errors import input_error
from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario, build


@dataclass(frozen=True)
class Upload:
    """A file of banks, and the keys of ``population`` that say how to read it."""

    name: str
    data: bytes
    reading: tuple[tuple[str, str], ...] = ()

    @property
    @st.cache_resource(max_entries=8, show_spinner=False)
    def headings(self) -> list[str]:
        """The headings of its table."""
        wanted = {key: x for key, x in self.reading if key in ("sheet", "encoding")}
        try:
            options = ReadOptions.model_validate(wanted)
        except ValidationError as error:
            raise input_error(error, self.name) from None
        with self.on_disk() as file:
            sheets = open_sheets(file, HEADINGS, options)
        return list(dict.fromkeys(h for sheet in sheets for h in sheet.cells.columns if h))

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """Give a passing copy of the file. Errors name it as its owner knows it."""
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "banks" + "".join(Path(self.name).suffixes[-2:]))
            file.write_bytes(self.data)
            try:
                yield file
            except InputError as error:
                raise InputError(str(error).replace(str(file), self.name)) from None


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
    @st.cache_resource(max_entries=16, show_spinner="Simulating...")
    def result(self) -> Result:
        """The run."""
        return run(self.scenario, seed=self.seed, workers=1, progress=False)

    @property
    @st.cache_resource(max_entries=4, show_spinner="Writing the report...")
    def report(self) -> str:
        """The run's report, as a page."""
        return page(self.result)

    @property
    def start(self) -> pd.DataFrame:
        """By id, what each bank starts with that bears on its fate."""
        return starting_figures_of(self.result).set_axis(self.result.banks["id"].tolist())

    @property
    def chances(self) -> "pd.Series[float] | None":
        """Each bank's yearly chance of failing, or NaN; None if banks fail on their own books."""
        if not self.start["is_drawn"].any():
            return None
        return self.start.reindex(columns=["yearly_chance"])["yearly_chance"]

    def positions(self, key: str) -> list[float]:
        """Return the notches of a key's slider."""
        return _positions(self.name, self.upload, key)

    @st.cache_resource(max_entries=8, show_spinner="Following the bank on every path...")
    def futures(self, id: str) -> tuple[dict[str, Any], str]:
        """Return what one bank's page holds, and that page."""
        content = institution.content(self.result.bank(id))
        return content, render("institution.html", self.result.facts, self.seed, **content)

    @st.cache_resource(max_entries=4, show_spinner="Replaying the path...")
    def history(self, path: int) -> History:
        """Return one path of the run."""
        return self.result.replay(path)


@st.cache_resource(max_entries=8, show_spinner="Reading the banks...")
def _loaded(name: str, upload: Upload | None) -> Scenario:
    if upload is None:
        return load(name)
    with upload.on_disk() as file:
        reading = {f"population.{key}": value for key, value in upload.reading}
        scenario = load(name, banks=file, changes=reading)
    # The copy is gone, so the scenario names the file as its owner knows it.
    document = to_document(scenario, keep_classes=True)
    document["population"]["path"] = upload.name
    table = replace(scenario.bank_table, source=upload.name)
    return build(document, name, table, loans=scenario.loans)


@st.cache_resource(max_entries=256, show_spinner=False)
def _positions(name: str, upload: Upload | None, key: str) -> list[float]:
    scenario = _loaded(name, upload)
    return sliders.positions(sliders.numbers(scenario)[key], scenario)
