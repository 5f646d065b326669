"""Results and histories for people: the words and tables of the terminal, report and app."""
