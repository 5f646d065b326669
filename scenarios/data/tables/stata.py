"""Reading a Stata data set."""

import io
import re
import struct
import warnings

import pandas as pd
from pandas.io.stata import StataReader

from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.files import refusing_damage

_PERIODS = {"Y": 1970, "Q": 40, "M": 120}  # Stata's numbers for those that begin 1970.


def is_stata(data: bytes) -> bool:
    """Say whether a file opens as a Stata data set does."""
    return re.match(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01", data) is not None


def stata_frame(data: bytes, source: str) -> pd.DataFrame:
    """Return a data set, with labels in place of their codes. A period is given by its last day."""
    with (
        refusing_damage(source, struct.error, LookupError, TypeError, StopIteration),
        warnings.catch_warnings(action="ignore"),
        StataReader(io.BytesIO(data)) as reader,
    ):
        for labels in reader.value_labels().values():  # pandas refuses two codes with one label.
            labels.update({code: f"{code}\0{label}" for code, label in labels.items()})
        frame: pd.DataFrame = reader.read()  # type: ignore[attr-defined]
        stored = pd.read_stata(io.BytesIO(data), convert_dates=False, convert_categoricals=False)
    limits.check_table(source, len(frame), frame.size)
    for name, column in frame.items():
        if column.dtype == "category":
            frame[name] = column.astype(object).replace(r"^.*?\x00", "", regex=True)
        elif column.dtype == "float32":
            frame[name] = column.astype(str).astype(float)  # 0.1, and not 0.10000000149.
        elif column.dtype.kind == "M" and (first := column.first_valid_index()) is not None:
            for unit, number in _PERIODS.items():
                if column[first].to_period(unit).ordinal + number == stored[name][first]:
                    frame[name] = column.dt.to_period(unit).dt.end_time.dt.normalize()
    return frame
