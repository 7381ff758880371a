"""Fragility curves from a damage survey."""
