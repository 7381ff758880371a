"""Saved results side by side. It reads results, and computes nothing anew."""
