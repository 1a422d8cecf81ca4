"""Diseases: states, transitions, durations and presets."""
