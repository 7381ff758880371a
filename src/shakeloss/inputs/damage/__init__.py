"""Damage and consequence models."""
