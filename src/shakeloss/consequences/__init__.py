"""From damage to loss, collapses and deaths, and the simulation that tallies them."""
