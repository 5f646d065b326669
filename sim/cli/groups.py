"""Options that go together. Each group is declared once, and reaches a command as one object."""

import functools
import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from depositsim.cli.options import Overwrite, Settings
from depositsim.cli.read_options import Reading, ReadingFailures, read_options
from depositsim.core.errors import InputError
from depositsim.scenarios.document.assignments import changes_from

if TYPE_CHECKING:
    from depositsim.scenarios.scenario import Scenario


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Return a command that has an option for each field of the dataclasses that it takes."""
    declared = signature(command, eval_str=True).parameters.values()
    groups: dict[str, Any] = {
        each.name: each.annotation for each in declared if is_dataclass(each.annotation)
    }
    parameters: list[Parameter] = []
    for each in declared:
        members = signature(each.annotation).parameters.values() if each.name in groups else [each]
        parameters += [member.replace(kind=Parameter.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def expanded(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    expanded.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in parameters}
    return expanded


@dataclass(frozen=True)
class Inputs:
    """What is changed in a scenario."""

    banks: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Use these banks in place of the scenario's."),
    ] = None
    companies: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The parents' own figures, such as FR Y-9.")
    ] = None
    macro: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE", help="Follow a Federal Reserve scenario; give its history too."
        ),
    ] = None
    settings: Settings = None

    def load(self, name: str) -> "Scenario":
        """Return a scenario with these changes."""
        from depositsim.scenarios.catalogue import bundled_files
        from depositsim.scenarios.loading import load

        if name not in bundled_files() and os.path.isdir(name):  # noqa: PTH112 (never raises)
            from depositsim.results.result import open_result

            if self.banks or self.macro or self.companies:
                raise InputError(
                    f"{name}: a stored result runs again on its own banks and economy. For others, "
                    f"write its scenario to a file first: depositsim show {shlex.quote(name)}"
                )
            return open_result(name).scenario.replace(changes_from(self.settings))
        return load(
            name,
            banks=self.banks,
            changes=changes_from(self.settings),
            macro=self.macro or None,
            companies=self.companies,
        )


@dataclass(frozen=True)
class Effort:
    """How much is simulated, and where. The fields are arguments of ``run`` and of each study."""

    paths: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many histories; the scenario's if not given."),
    ] = None
    seed: Annotated[
        int, typer.Option(metavar="S", help="The same seed gives the same numbers.")
    ] = 0
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Processes; one per core by default.")
    ] = None
    scheduler: Annotated[
        str | None, typer.Option(metavar="URL", help="Run on this Dask cluster.")
    ] = None


@dataclass(frozen=True)
class Writing:
    """Where a report goes, and whether files may be replaced. These too are a study's arguments."""

    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a one-file report.")
    ] = None
    overwrite: Overwrite = False


@dataclass(frozen=True)
class Readings:
    """How to read banks and their list of failures."""

    reading: Reading = None
    reading_failures: ReadingFailures = None

    def parsed(self) -> dict[str, Any]:
        """Return them as the arguments of a fit."""
        return {name: read_options(pairs) for name, pairs in vars(self).items()}
