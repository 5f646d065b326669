"""Pictures of histories and results."""
