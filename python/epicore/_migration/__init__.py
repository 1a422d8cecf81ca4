"""Migration between cities."""
