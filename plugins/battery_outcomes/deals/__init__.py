"""Draws with copies, weights, hands or uneven lengths, judged by what is left in the pool."""
