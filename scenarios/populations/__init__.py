"""Where a scenario's banks come from."""
