"""Shuffles and other draws without replacement, as whole rows."""
