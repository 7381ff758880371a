"""Earthquakes: their size and their rupture planes."""
