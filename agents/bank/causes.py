"""Why a bank failed."""

from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

WOULD_HAVE_LIVED = 0.02
"""A loss is the cause of a failure if the bank's capital ratio would be above this without it."""


class Cause(IntEnum):
    """What brought a bank down."""

    CHANCE = 0
    """A rule drew the failure itself, as in the papers that give a bank no books."""
    LOSSES = 1
    LOAN_LOSSES = 2
    OPERATING_LOSSES = 3
    INTEREST_RATES = 4
    WRITE_DOWN = 5
    FRAUD = 6
    RUN = 7
    SISTERS_DEBTS = 8
    OTHER_BANKS_DEBTS = 9
    SCRIPT = 10

    @property
    def label(self) -> str:
        """The cause in plain words."""
        return _SPELT.get(self.name) or self.name.lower().replace("_", " ")

    @property
    def column(self) -> str:
        """The name of the count of such failures, as a metric and in a result's table of paths."""
        return f"failures_by_{self.name.lower()}"

    @property
    def phrase(self) -> str:
        """The words for it in a story, which has none for a cause that says nothing."""
        if self in (Cause.CHANCE, Cause.LOSSES, Cause.SCRIPT):
            return ""
        counted = self in (Cause.WRITE_DOWN, Cause.FRAUD, Cause.RUN)
        return f"{'a ' * counted}{self.label}"


_SPELT = {
    "WRITE_DOWN": "write-down",
    "SISTERS_DEBTS": "a sister's debts",
    "OTHER_BANKS_DEBTS": "other banks' debts",
}


@contextmanager
def attributed_to(cause: Cause, unresolved: list[Any]) -> Iterator[None]:
    """Put down to one cause every estate that is added to a list within this."""
    known = len(unresolved)
    yield
    unresolved[known:] = [estate._replace(cause=cause) for estate in unresolved[known:]]
