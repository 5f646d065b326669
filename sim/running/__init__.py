"""Running many paths: in blocks, on workers, to a precision, and with checkpoints."""
