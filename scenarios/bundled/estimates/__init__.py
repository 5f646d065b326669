"""Estimates that bundled scenarios extend."""
