"""Totals beyond damage, deaths and loss: what an emergency plan needs, and the user's own."""
