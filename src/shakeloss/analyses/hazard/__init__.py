"""How often each level of shaking is exceeded, and by which earthquakes."""
