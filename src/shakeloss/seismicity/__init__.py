"""Earthquakes: ruptures, sources, catalogues and recurrence."""
