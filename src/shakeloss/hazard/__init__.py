"""Probabilistic seismic hazard: curves, disaggregation and hazard-consistent earthquakes."""
