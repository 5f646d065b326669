"""Questions that take several runs, all on the same random numbers."""
