"""Text: its encoding, and the numbers that its cells spell."""
