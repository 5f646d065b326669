"""One path in full detail."""
