"""The doors from Python and from the command line: whole jobs, and the building blocks."""
