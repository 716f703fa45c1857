"""The fields of a table, and the streams within a field, judged together."""
