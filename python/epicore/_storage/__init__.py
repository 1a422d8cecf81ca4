"""Saved results and checkpoints, and exports for other programs."""
