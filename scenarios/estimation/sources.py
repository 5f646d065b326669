"""What the estimators take as data."""

import os
from pathlib import Path
from typing import TypeAlias

import pandas as pd

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def opened(source: Source) -> Path | pd.DataFrame:
    """Return a source in the form that the readers take."""
    return source if isinstance(source, pd.DataFrame) else Path(source)
