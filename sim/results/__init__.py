"""What a run records, the estimates made from it, and its stored form."""
