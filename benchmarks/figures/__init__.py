"""The sections of docs/figures.md. Each is a function that yields its blocks of Markdown."""
