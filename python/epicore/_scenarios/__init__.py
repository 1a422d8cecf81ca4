"""The scenarios, each apart from the others; their registry; and the presets."""
