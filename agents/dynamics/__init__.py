"""How banks' balance sheets move from one period to the next."""
