"""OpenQuake's XML."""
