"""The compiled loops that take every building through many simulations at once."""
