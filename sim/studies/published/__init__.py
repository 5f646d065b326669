"""The papers' printed results, and the scenario that stands for each case."""
