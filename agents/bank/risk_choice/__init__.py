"""Banks that choose their risk."""
