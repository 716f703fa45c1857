summary: Marsaglia's Diehard tests, with dieharder's names and default sizes.
tests:
  - {test: diehard_birthdays}
  - {test: diehard_operm5}
  - {test: diehard_rank_32x32}
  - {test: diehard_rank_6x8}
  - {test: diehard_bitstream}
  - {test: diehard_opso}
  - {test: diehard_oqso}
  - {test: diehard_dna}
  - {test: diehard_count_1s_stream}
  - {test: diehard_count_1s_byte}
  - {test: diehard_parking_lot}
  - {test: diehard_2dsphere}
  - {test: diehard_3dsphere}
  - {test: diehard_squeeze}
  - {test: diehard_runs}
  - {test: diehard_craps}
