"""The one place where a result, a history or a study reaches up to words and pictures.

Everything else imports downwards only. These modules are loaded when a ``plot()``, a ``report()``
or a notebook first asks for them, which also keeps Matplotlib out of a run.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from depositsim import plots as plots
    from depositsim.presentation import debriefs as debriefs
    from depositsim.presentation import export as export
    from depositsim.presentation import headlines as headlines
    from depositsim.presentation import notebook as notebook
    from depositsim.presentation import pages as pages
    from depositsim.presentation import report as report
    from depositsim.presentation import story as story
    from depositsim.presentation import study_reports as study_reports
else:

    def __getattr__(name: str) -> object:
        if name == "plots":
            return import_module("depositsim.plots")
        if name in (
            "debriefs",
            "export",
            "headlines",
            "notebook",
            "pages",
            "report",
            "story",
            "study_reports",
        ):
            return import_module(f"depositsim.presentation.{name}")
        raise AttributeError(name)
