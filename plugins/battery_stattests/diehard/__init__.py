"""George Marsaglia's Diehard tests (1995), which read the words as dieharder 3.31.1 does."""
