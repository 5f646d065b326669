"""How parameters are declared: once, with a unit, a range and a description."""
