"""From a table to its fields: which columns are read, and as what."""
