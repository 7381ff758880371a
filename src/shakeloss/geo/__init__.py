"""Positions on the Earth: distances, grids and polygons."""
