"""What every agent and rule runs on: states, parameters, units, random streams and errors."""
