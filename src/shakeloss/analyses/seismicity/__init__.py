"""A source model from an earthquake catalogue."""
