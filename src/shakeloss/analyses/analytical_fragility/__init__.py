"""Level 2: fragility curves from nonlinear time histories."""
