summary: The figures of John Walker's program ent, each judged by its null distribution.
tests:
  - {test: byte_summary}
