"""What a scenario says of the columns of a user's table."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_columns import HOLDINGS
from depositsim.scenarios.description import column_use, data_warnings, overview
from worlds import quietly

BANKS = pd.DataFrame({"id": ["a", "b"], "assets": 1e9, "equity": 4e7, "deposits": 8e8})
SHORT = {"years": 2, "block_size": 20, "paths": 20}


def told(name, **columns):
    scenario = ds.load(name, banks=BANKS.assign(**columns))
    return overview.industry(scenario), data_warnings.columns_used(scenario)


def test_ratings_are_claimed_only_where_they_are_used():
    words, used = told("classroom", **{"Credit rating": "BB"})
    assert ("rating from" in words, "rating" in used) == (False, False)
    assert words.endswith("scenario: rating. For banks that fail by their rating, use rated-banks.")
    words, used = told("rated-banks", **{"Credit rating": "BB"})
    assert ("rating from 'Credit rating'" in words, "Ignored" in words) == (True, False)
    assert used["rating"] == "Credit rating"


def test_a_probability_hides_a_rating_and_a_likely_heading_is_pointed_out():
    words, used = told("rated-banks", rating="BB", default_probability=0.01)
    assert ("Ignored by this scenario: rating." in words, "rating" in used) == (True, False)
    assert "If 'Fitch' holds ratings" in told("classroom", Fitch="BB")[0]
    assert "rated-banks" not in told("classroom")[0]


@pytest.mark.parametrize("name", ["classroom", "rated-banks", "ruud-2007"])
def test_the_columns_that_are_called_ignored_change_nothing(name):
    figures = {"examiner_rating": 4, "asset_growth": 0.3, "asset_volatility": 0.1, "asset_beta": 1}
    table = BANKS.assign(rating="CC", **figures, **dict.fromkeys(HOLDINGS, 1e7))
    whole = ds.load(name, banks=table.assign(loans=6e8), changes=SHORT)
    ignored = column_use.ignored(whole)
    assert "examiner_rating" in ignored
    bare = ds.load(name, banks=table.assign(loans=6e8).drop(columns=ignored), changes=SHORT)
    assert quietly(whole).by_path.equals(quietly(bare).by_path)


def test_a_class_of_ones_own_may_read_any_column():
    class Graded(ds.Bank):
        pass

    scenario = ds.load("classroom", banks=BANKS.assign(rating="BB"))
    assert column_use.ignored(scenario) == ["rating"]
    assert column_use.ignored(scenario.replace({"bank_class": Graded})) == []
