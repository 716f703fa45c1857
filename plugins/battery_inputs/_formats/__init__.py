"""From bytes to numbers."""
