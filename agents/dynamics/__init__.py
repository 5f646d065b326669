"""Simpler kinds of bank, as the papers have them."""
