"""The banks of us-banks: how they lend, earn, keep capital, and come to carry unbooked losses."""
