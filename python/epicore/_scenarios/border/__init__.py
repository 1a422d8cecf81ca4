"""Regions with travellers between them."""
