"""What the tables mean: banks, failures and the agencies' files, with a module for each source."""
