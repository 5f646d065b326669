"""What the agents run on: state, parameters, units, random numbers and compiled loops."""
