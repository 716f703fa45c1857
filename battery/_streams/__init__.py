"""From a source's values to the blocks that a test reads."""
