"""Learning from what real earthquakes did: fitting curves to a survey, and judging them."""
