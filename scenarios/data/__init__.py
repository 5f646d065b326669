"""Readers for users' tables."""
