"""Models for earthquakes on the interface of a subduction zone, and within its slab."""
