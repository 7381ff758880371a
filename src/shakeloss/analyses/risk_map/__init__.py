"""The damage that each class would take at each place, in one earthquake."""
