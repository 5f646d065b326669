"""Playing the regulator, a year at a time."""
