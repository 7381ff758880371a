"""Buildings: their identity, their classes, and the spreading of aggregated counts."""
