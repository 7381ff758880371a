"""The job file: one small typed section per stage."""
