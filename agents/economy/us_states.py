"""The US states, by name and by postal code."""

_STATES = (
    "AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, "
    "DE Delaware, DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL "
    "Illinois, IN Indiana, IA Iowa, KS Kansas, KY Kentucky, LA Louisiana, ME Maine, MD Maryland, "
    "MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi, MO Missouri, MT Montana, NE "
    "Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York, NC North "
    "Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode "
    "Island, SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA "
    "Virginia, WA Washington, WV West Virginia, WI Wisconsin, WY Wyoming"
)
_CODES = {each[3:].upper(): each[:2] for each in _STATES.split(", ")}


def postal_code(state: str) -> str:
    """Return a state's code, given that or its name. Any other region keeps its name."""
    return _CODES.get(state.upper(), state.upper())
