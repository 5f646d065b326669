"""Reading a Stata data set."""

import io
import re
import struct
import warnings
from typing import Any

import pandas as pd
from pandas.io.stata import StataReader

from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.files import refusing_damage

_OPENING = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_PERIODS = {"%ty": "Y", "%tq": "Q", "%tm": "M"}


def is_stata(data: bytes) -> bool:
    """Say whether a file opens as a Stata data set does."""
    return _OPENING.match(data) is not None


def stata_frame(data: bytes, source: str) -> pd.DataFrame:
    """Return a data set, with labels in place of their codes. A period is given by its last day."""
    reader: Any
    with (
        refusing_damage(source, struct.error, LookupError, TypeError, StopIteration),
        warnings.catch_warnings(action="ignore"),
        StataReader(io.BytesIO(data), convert_categoricals=False) as reader,
    ):
        frame: pd.DataFrame = reader.read()
        label_sets = reader.value_labels()
        # pandas refuses two codes with one label, and has no public list of each variable's labels.
        variables = list(zip(frame.columns, reader._lbllist, reader._fmtlist, strict=True))  # noqa: SLF001
    limits.check_table(source, len(frame), frame.size)
    for name, label_set, shown_as in variables:
        if period := _PERIODS.get(shown_as[:3]):
            frame[name] = frame[name].dt.to_period(period).dt.end_time.dt.normalize()
        elif label_set in label_sets:
            frame[name] = frame[name].map(label_sets[label_set]).astype(object).fillna(frame[name])
        elif frame[name].dtype == "float32":
            frame[name] = frame[name].astype(str).astype(float)  # 0.1, and not 0.10000000149.
    return frame
