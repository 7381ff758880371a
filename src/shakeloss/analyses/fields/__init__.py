"""Fields of shaking alone, at sites with their own Vs30."""
