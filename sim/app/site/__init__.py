"""The game's pages: plain HTML, for one player or for a class."""
