summary: For `battery calibrate`, the rows of quick and standard that --scale leaves with nothing to count.
tests:
  # At their full size in quick
  - {test: hidden_lattice, params: {samples: 2^17}}
  - {test: lagged_sums, params: {samples: 2^16}}
  - {test: bit_complexity, params: {samples: 2^20, length: 2^14}}
  - {id: spacings_decimated, test: word_spacings, params: {samples: 2^22, take_bits: 4, dimension: 8, stride: 128}}
  # With fewer values
  - {id: triples_far, test: bit_triples, params: {samples: 8832, longest_lag: 640}}
  - {id: repeats_low_32, test: word_repeats, params: {samples: 2^19}}
  - {id: repeats_high_32, test: word_repeats, params: {samples: 2^19, end: high}}
  - {id: repeats_low_20x2, test: word_repeats, params: {samples: 2^23, take_bits: 20, dimension: 2}}
  - {id: repeats_low_13x3, test: word_repeats, params: {samples: 9_437_184, take_bits: 13, dimension: 3}}
  - {id: repeats_low_8x5, test: word_repeats, params: {samples: 2^24, take_bits: 8, dimension: 5}}
  - {id: repeats_low_5x8, test: word_repeats, params: {samples: 2^24, take_bits: 5, dimension: 8}}
  # With 48-bit points, of which 2^18 have as many equal spacings as 2^23.3 of 64 bits
  - {id: spacings_low_32x2, test: word_spacings, params: {samples: 2^19, take_bits: 24, dimension: 2}}
  - {id: spacings_low_21x3, test: word_spacings, params: {samples: 786_432, take_bits: 16, dimension: 3}}
  - {id: spacings_high_21x3, test: word_spacings, params: {samples: 786_432, take_bits: 16, dimension: 3, end: high}}
  - {id: spacings_low_16x4, test: word_spacings, params: {samples: 2^20, take_bits: 12, dimension: 4}}
  - {id: spacings_low_8x8, test: word_spacings, params: {samples: 2^21, take_bits: 6, dimension: 8}}
