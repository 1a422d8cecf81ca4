"""What all scenarios share: from a scenario, by way of its plan, to a simulation and a result."""
