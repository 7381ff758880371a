"""Positions, rasters, and files for a GIS."""
