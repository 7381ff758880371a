"""Figures, maps and the HTML page. They read a result, and nothing else."""
