"""Designs: which sample is in which channel of which run."""
