summary: One repetition of each Diehard test, to calibrate their own distributions.
tests:
  - {test: diehard_birthdays, params: {repetitions: 1}}
  - {test: diehard_operm5, params: {repetitions: 1}}
  - {test: diehard_rank_32x32, params: {repetitions: 1}}
  - {test: diehard_rank_6x8, params: {repetitions: 1}}
  - {test: diehard_bitstream, params: {repetitions: 1}}
  - {test: diehard_opso, params: {repetitions: 1}}
  - {test: diehard_oqso, params: {repetitions: 1}}
  - {test: diehard_dna, params: {repetitions: 1}}
  - {test: diehard_count_1s_stream, params: {repetitions: 1}}
  - {test: diehard_count_1s_byte, params: {repetitions: 1}}
  - {test: diehard_parking_lot, params: {repetitions: 1}}
  - {test: diehard_2dsphere, params: {repetitions: 1}}
  - {test: diehard_3dsphere, params: {repetitions: 1}}
  - {test: diehard_squeeze, params: {repetitions: 1}}
  - {test: diehard_runs, params: {repetitions: 1}}
  - {test: diehard_craps, params: {repetitions: 1}}
