"""Checks tests, not generators: their p-values on a source that is known to be good."""
