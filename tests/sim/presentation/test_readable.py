import numpy as np
import pandas as pd
import pytest

import depositsim as ds

ESTIMATES = pd.DataFrame(
    {
        "metric": ["expected_loss", "insolvency_probability", "effective_rate"],
        "value": [4.0712e9, 0.0525, 0.0023],
        "low": [-2.5e6, np.nan, 0.0125],
    }
)


@pytest.mark.parametrize(
    "shape",
    [
        lambda table: table,
        lambda table: table.set_index("metric"),
        lambda table: pd.concat({"case": table.set_index("metric")}),
    ],
)
def test_estimates_get_their_metrics_units(shape):
    written = ds.readable(shape(ESTIMATES))
    assert list(written["value"]) == ["$4.07bn", "5.25%", "23bp"]
    assert list(written["low"]) == ["-$2.5m", "n/a", "1.25%"]


def test_other_figures_are_plain_and_the_table_is_unchanged():
    table = pd.DataFrame({"id": ["007", "8"], "n": [1, 2], "value": [1234567890.4, 0.012345]})
    written = ds.readable(table)
    assert written.to_dict("list") == {
        "id": ["007", "8"],
        "n": [1, 2],
        "value": ["1,234,567,890", "0.0123"],
    }
    assert table["value"].dtype == float


def test_only_a_table_is_taken():
    with pytest.raises(ds.InputError, match="takes a DataFrame, not Series"):
        ds.readable(ESTIMATES["value"])
