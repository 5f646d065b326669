"""What pages say of a scenario: its banks, its assumptions, and any doubts about its data."""
