"""Reading a Stata data set."""

import io
import re
import struct
import warnings

import pandas as pd

from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.files import refusing_damage

_OPENING = re.compile(rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01")
_PERIODS_IN_A_YEAR = {"Q": 4, "M": 12}


def is_stata(data: bytes) -> bool:
    """Say whether a file opens as a Stata data set does."""
    return _OPENING.match(data) is not None


def stata_frame(data: bytes, source: str) -> pd.DataFrame:
    """Return a data set, with labels in place of their codes. A period is given by its last day."""
    with refusing_damage(source, struct.error, LookupError, TypeError, StopIteration):
        stored, frame = (_read(data, source, convert_dates) for convert_dates in (False, True))
    for name in frame.select_dtypes("datetime"):
        days = frame[name].dropna()
        counts = {"Y": days.dt.year}
        for period, each in _PERIODS_IN_A_YEAR.items():
            counts[period] = (days.dt.year - 1960) * each + (days.dt.month - 1) * each // 12
        for period, count in counts.items():
            if count.eq(stored[name].dropna()).all():
                frame[name] = frame[name].dt.to_period(period).dt.end_time.dt.normalize()
    for name in frame.select_dtypes("float32"):
        frame[name] = frame[name].astype(str).astype(float)  # 0.1, and not 0.10000000149.
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))


def _read(data: bytes, source: str, convert_dates: bool) -> pd.DataFrame:
    with warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(io.BytesIO(data), convert_dates=convert_dates)
    limits.check_table(source, len(frame), frame.size)
    return frame
