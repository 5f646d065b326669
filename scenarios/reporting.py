"""A scenario's settings for what is shown. They change no simulated path."""

from typing import Annotated

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.core.units import Rate


class Matter(Parameters):
    """An assumption on which the answer rests."""

    key: str
    """The key that holds it"""
    words: str = ""
    """It in a plain sentence, with {} for the key's value"""


class Reporting(Parameters):
    """What summaries and the app show besides the usual."""

    ratios: tuple[Annotated[Rate, Field(ge=-0.2, le=0.2)], ...] = ()
    """Reserve ratios for which to report the chance that the fund ever falls below them"""
    by_year: bool = False
    """Print losses and fair value year by year"""
    sliders: tuple[str, ...] = ()
    """Keys that the app offers first; the assessment's if there are none"""
    evidence: str = ""
    """How far the model has been tested; shown beside the headline"""
    matters: tuple[Matter, ...] = ()
    """The assumptions that matter most, for the report's first page"""
    tail: Rate = Field(default=0.99, gt=0, lt=1)
    """Quantile of the fund's loss beyond which paths count towards each bank's tail cost"""
