"""A scenario's TOML form: its keys, their labels, and how changes are laid over it."""
