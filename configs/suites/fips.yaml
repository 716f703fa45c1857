summary: The FIPS 140-2 tests as rngtest counts them, and the figures of ent.
tests:
  - {test: fips_140_2}
  - {test: byte_summary}
