"""Estimating how banks behave, from yearly files of banks and a list of failures."""
