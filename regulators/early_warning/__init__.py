"""Telling which banks will fail, and acting on it (Wang 1991)."""
