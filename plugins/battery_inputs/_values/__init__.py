"""From decoded numbers to a feed: what they are, and whether each belongs."""
