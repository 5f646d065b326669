import pytest
from hypothesis import given
from hypothesis import strategies as st

from depositsim.core.units import DOLLARS, FRACTION


@pytest.mark.parametrize(
    ("unit", "text", "value"),
    [
        (FRACTION, "23bp", 0.0023),
        (FRACTION, "8.33 BPS", 0.000833),
        (FRACTION, "1.25%", 0.0125),
        (FRACTION, "-9%", -0.09),
        (FRACTION, "0.0125", 0.0125),
        (DOLLARS, "$40bn", 40e9),
        (DOLLARS, "62.5 billion", 62.5e9),
        (DOLLARS, "$1,206m", 1206e6),
        (DOLLARS, "-$20.9bn", -20.9e9),
        (DOLLARS, "$3.3tn", 3.3e12),
        (DOLLARS, "4e10", 4e10),
    ],
)
def test_a_quantity_is_exactly_its_plain_number(unit, text, value):
    assert unit.read(text) == value


@pytest.mark.parametrize(
    ("unit", "value"),
    [
        (FRACTION, "$40bn"),
        (FRACTION, "$4"),
        (FRACTION, "1,25%"),
        (FRACTION, True),
        (DOLLARS, "23bp"),
        (DOLLARS, "lots"),
        (DOLLARS, "$0,500m"),
    ],
)
def test_a_quantity_of_another_kind_is_refused(unit, value):
    with pytest.raises(ValueError, match="Write it like"):
        unit.read(value)


@given(st.sampled_from([FRACTION, DOLLARS]), st.floats(-1e15, 1e15))
def test_what_is_written_reads_back_to_the_last_bit(unit, value):
    assert unit.read(unit.write(value)) == value


def test_rounding_up_moves_to_the_next_unit():
    assert DOLLARS.show(999.7e6) == "$1bn"
