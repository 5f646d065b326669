"""What happens between banks: purchases, new banks, and loans to each other."""
