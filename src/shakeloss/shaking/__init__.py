"""Ground motion: models, soil, spatial correlation and sampled fields."""
