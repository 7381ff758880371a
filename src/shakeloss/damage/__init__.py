"""Damage models: from shaking to the chance of each damage state."""
