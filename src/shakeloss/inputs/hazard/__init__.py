"""Source models, and their ground-motion models."""
