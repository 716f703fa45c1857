summary: Whole words, low bits and hardware faults, and SmallCrush, in a few seconds.
default_for: [endless, finite]
strength: 10
tests:
  # Faults of hardware and integration
  - {test: bit_faults, params: {samples: 2^23}}
  - {test: repeated_words, params: {samples: 2^25, longest_lag: 8}}
  - {test: replay, params: {samples: 2^25, marks: 2^19}}
  # Algebraic structure
  - {test: hidden_lattice, params: {samples: 2^17}}
  - {test: lagged_sums, params: {samples: 2^16}}
  - {test: finite_differences, params: {samples: 2^23}}
  - {test: bit_complexity, params: {samples: 2^20, length: 2^14}}
  - {test: bit_rank, params: {samples: 2^22, size: 2048}}
  # Points
  - {id: repeats_low_32, test: word_repeats, params: {samples: 2^22}}
  - {id: repeats_high_32, test: word_repeats, params: {samples: 2^22, end: high}}
  - {id: spacings_low_32, test: word_spacings, params: {samples: 2^22}}
  - {id: spacings_low_8x4, test: word_spacings, params: {samples: 2^22, take_bits: 8, dimension: 4}}
  - {id: spacings_low_4x8, test: word_spacings, params: {samples: 2^22, take_bits: 4, dimension: 8}}
  - {id: spacings_low_8x8, test: word_spacings, params: {samples: 2^24, take_bits: 8, dimension: 8}}
  - {id: spacings_decimated, test: word_spacings, params: {samples: 2^22, take_bits: 4, dimension: 8, stride: 128}}
  # Weak mixing
  - {test: bit_triples, params: {samples: 2^20}}
  - {test: word_gaps, params: {samples: 2^24}}
  - {test: residue_patterns, params: {samples: 2^24}}
  - {id: avalanche_32, test: avalanche, params: {samples: 2^23, levels: 6}}
  - {id: avalanche_64, test: avalanche, params: {samples: 2^24, levels: 2, word_bits: 64}}
  - {id: weights_words, test: weight_patterns, params: {samples: 2^24, levels: 4}}
  - {id: weights_bytes, test: weight_patterns, params: {samples: 2^22, unit: byte, levels: 2}}
  # SmallCrush
  - {test: birthday_spacings, params: {samples: 5_000_000, divisions: 1_073_741_824, dimension: 2}}
  - {test: collision, params: {samples: 5_000_000, divisions: 65_536, dimension: 2}}
  - {test: gap, params: {samples: 200_000, skip_bits: 22, low: 0.0, high: 0.00390625}}
  - {test: poker, params: {samples: 400_000, skip_bits: 24, divisions: 64, length: 64}}
  - {test: coupon_collector, params: {samples: 500_000, skip_bits: 26, divisions: 16}}
  - {test: max_of_t, params: {samples: 2_000_000, divisions: 100_000, length: 6}}
  - {test: weight_distribution, params: {samples: 200_000, skip_bits: 27, length: 256, low: 0.0, high: 0.125}}
  - {test: matrix_rank, params: {samples: 20_000, skip_bits: 20, take_bits: 10, rows: 60, columns: 60}}
  - {test: hamming_independence, params: {samples: 500_000, skip_bits: 20, take_bits: 10, length: 300}}
  - {test: random_walk, params: {samples: 1_000_000, take_bits: 30, length: 150}}
