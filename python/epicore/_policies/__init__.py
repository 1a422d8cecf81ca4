"""Policies: a module for each, and a registry of them all."""
