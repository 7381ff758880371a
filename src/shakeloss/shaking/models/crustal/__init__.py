"""Models for earthquakes in the crust: active, stable and volcanic."""
