"""Numbers written as text."""
