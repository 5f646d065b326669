"""The scenario files that ship with depositsim."""
