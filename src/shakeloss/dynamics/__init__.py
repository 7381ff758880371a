"""Structural dynamics: accelerograms, their spectra, and nonlinear shear buildings."""
