"""Level 1: fragility curves from vulnerability indexes."""
