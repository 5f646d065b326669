"""A holding company: its own books, its finances, and its support for its banks."""
