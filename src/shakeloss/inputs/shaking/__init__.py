"""Earthquakes, ground-motion models, sites and observed shaking."""
