"""What the agents run on: state, parameters, units and random numbers."""
