"""How often one earthquake, or one year, costs how much."""
