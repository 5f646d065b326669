"""Reading and writing data: any table, and what the columns of each source mean."""
