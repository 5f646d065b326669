"""Estimating the models from data."""
