"""The model of the user's data: a table of cells, and the fields that its columns make."""
