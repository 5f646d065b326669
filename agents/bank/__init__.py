"""A bank: its books, and the year that it lives through. Start with bank.py, and then year.py."""
