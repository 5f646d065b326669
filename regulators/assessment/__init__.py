"""What banks are charged for their insurance."""
