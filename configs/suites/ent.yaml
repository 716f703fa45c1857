summary: The figures of John Walker's program ent, each judged by its null distribution.
bytewise: true
tests:
  - {test: byte_summary}
