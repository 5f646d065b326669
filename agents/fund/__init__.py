"""The deposit insurance fund: its ledger, its cash, and the failures that it bears."""
