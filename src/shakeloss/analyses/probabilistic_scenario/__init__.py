"""Damage and performance at several return periods."""
