"""The main job."""

import os
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from depositsim.agents.industry.interbank import Loan
from depositsim.arguments import check_scenario, whole_number
from depositsim.core.errors import InputError
from depositsim.core.release import MODEL, software
from depositsim.core.units import FRACTION
from depositsim.results import storage, tables
from depositsim.results.closures import typical_failures
from depositsim.results.estimates import Estimate
from depositsim.results.failure_list import failure_table
from depositsim.results.fans import fan_table
from depositsim.results.fund_table import FundRows
from depositsim.results.metrics import Metric
from depositsim.results.pricing import cost_by_batch
from depositsim.results.record import Record, Records
from depositsim.results.result import Result, open_result
from depositsim.results.summaries import Outcome
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort, simulate
from depositsim.running.checkpoints import Checkpoints, identity, refuse_another
from depositsim.scenarios.description.origin import Origin
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.scenario import Scenario

# The default cap on a run to a precision. Ten years of this many paths take about 3 GB of disk.
_MOST_PATHS, _MOST_PATH_YEARS = 2_000_000, 20_000_000


class PrecisionWarning(UserWarning):
    """A run used all the paths that it was allowed, and its interval is still too wide."""


def run(
    scenario: Scenario,
    *,
    paths: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    precision: float | str | None = None,
    metric: str | Outcome = "insolvency_probability",
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    resume: bool = False,
    progress: bool = True,
) -> Result:
    """Simulate a scenario on many paths.

    Args:
        scenario: What to simulate, from ``load``.
        paths: How many histories; the scenario's own number by default. Path k is the same
            however many there are. With ``precision`` it is a cap: by default 2 million, or
            fewer for a horizon of over ten years.
        seed: The same seed gives the same numbers, on any workers.
        workers: How many processes; one per core by default.
        scheduler: The address of a Dask scheduler, whose workers then do the work.
        precision: Stop once half the interval of ``metric`` is this share of it, such as ``"10%"``.
        metric: What ``precision`` is about.
        out: A folder for the result. Finished blocks are kept there until it is complete.
        overwrite: Replace a result, or an unfinished run, that is in ``out``.
        resume: Go on from the blocks in ``out``, if there are any.
        progress: Show a progress bar, in a terminal or a notebook.
    """
    check_scenario(scenario)
    ((metric_name, measure),) = checked_metrics([metric], [scenario]).items()
    seed, tightness = whole_number("seed", seed, 0), _tightness(precision)
    cap = min(_MOST_PATHS, _MOST_PATH_YEARS // scenario.years)
    usual = scenario.paths if tightness is None else cap
    planned = usual if paths is None else whole_number("paths", paths, 1)
    if resume and out is None:
        raise InputError("resume: give the folder of the unfinished run too, with --out.")
    enough = None if tightness is None else _stopping_rule(scenario, measure, tightness)
    effort = Effort(
        paths=planned, seed=seed, workers=workers, scheduler=scheduler, progress=progress
    )
    if out is None:
        result = _simulated(scenario, effort, None, enough)
    else:
        with storage.writing(folder := Path(out)):
            about = identity(scenario, seed)
            if resume and storage.is_finished(folder):
                result = _finished(folder, about)
                precise = tightness is not None and _tight(result.estimate(metric), tightness)
                if precise or result.paths == planned:
                    return result
                raise InputError(
                    f"{folder}: the run there has finished, with {result.paths:,} paths. For more, "
                    "name another folder."
                )
            storage.check_destination(folder, overwrite, resume)
            checkpoints = Checkpoints(folder, about, planned, resume)
            checkpoints.refuse_fewer(asked=paths is not None)
            result = _simulated(scenario, effort, checkpoints, enough)
            try:
                result.save(folder, overwrite=True)
            except InputError as error:
                raise InputError(f"{error} Every block is kept: run again with --resume.") from None
            checkpoints.discard()
    if tightness is not None and not _tight(result.estimate(metric), tightness):
        within = f"within {FRACTION.show(tightness)}"
        message = f"{metric_name} is not {within} after {result.paths:,} paths."
        warnings.warn(message, PrecisionWarning, stacklevel=2)
    return result


def _finished(folder: Path, about: dict[str, Any]) -> Result:
    """Return the result in a folder, if it is of the run that is asked for."""
    result = open_result(folder)
    if result.model != MODEL:
        raise InputError(
            f"{folder}: depositsim {result.release} made the result there, with another "
            "model. Name another folder."
        )
    refuse_another(folder, identity(result.scenario, result.seed), about)
    return result


def _simulated(
    scenario: Scenario,
    effort: Effort,
    checkpoints: Checkpoints | None,
    enough: Callable[[Records], bool] | None,
) -> Result:
    years = FundRows()

    def take_years(block: Record, first_path: int) -> None:
        years.add(tables.fund_table(block, scenario, first_path))

    (record,) = simulate([scenario], effort, True, checkpoints, enough, take_years, by_bank=True)
    banks, weights = scenario.roster.banks, record.paths.get("weight")
    failures = failure_table(record.failures, scenario) if record.failures else None
    contents = storage.Contents(
        to_document(scenario),
        Origin(scenario),
        MODEL,
        effort["seed"],
        tables.path_table(record, scenario),
        years.table(),
        tables.bank_table(record, scenario),
        scenario.bank_table,
        pd.DataFrame(list(scenario.loans), columns=list(Loan._fields)),
        software(),
        failures,
        cost_by_batch(record.banks, len(record.paths["failures"])),
        listed_paths=record.listed_paths,
        fans=fan_table(record.fans, banks),
        typical_failures=(
            None
            if failures is None
            else typical_failures(record.closures, failures, banks, weights)
        ),
    )
    return Result(contents)


def _tightness(precision: float | str | None) -> float | None:
    try:
        share = None if precision is None else FRACTION.read(precision)
    except ValueError as error:
        raise InputError(f"precision: {error}") from None
    if share is not None and not 0 < share < 1:
        raise InputError(
            f'precision: give a share of the estimate, such as "10%", not {precision}.'
        )
    return share


def _tight(estimate: Estimate, tightness: float) -> bool:
    return estimate.value != 0 and (estimate.high - estimate.low) / 2 <= tightness * abs(
        estimate.value
    )


def _stopping_rule(
    scenario: Scenario, measure: Metric, tightness: float
) -> Callable[[Records], bool]:
    """Look each time the paths have grown by a tenth, so that looking costs little in all."""
    next_look = 0.0

    def enough(records: Records) -> bool:
        nonlocal next_look
        if records.paths < next_look:
            return False
        next_look = 1.1 * records.paths
        return _tight(measure.estimate(tables.path_table(records.so_far(), scenario)), tightness)

    return enough
