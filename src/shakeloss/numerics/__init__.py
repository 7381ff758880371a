"""Exact sums, random keys, vector instructions and the compiler."""
