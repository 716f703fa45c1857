summary: Whole words, low bits and hardware faults, and SmallCrush, in a few seconds.
default_for: [endless]
strength: 10
tests:
  # Faults of hardware and integration. These read as far as SmallCrush's longest test may.
  - {test: bit_faults, params: {samples: 2^25, words: 51_885_577, to_the_end: true}}
  - {test: repeated_words, params: {samples: 2^25, words: 51_885_577, longest_lag: 8}}
  - {test: replay, params: {samples: 2^25, words: 51_885_577, marks: 2^20}}
  # Algebraic structure
  - {test: hidden_lattice, params: {samples: 2^17, unshuffle: true}}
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
include: [smallcrush@1]
then:
  - {test: prime_recurrence, params: {samples: 2^20, longest_order: 1024, moduli: 2}}
  - {test: bit_tuples, params: {samples: 2^23, fields: [high8, high4, middle4, weight]}}
  - {test: bias_over_time, params: {samples: 2^25, words: 51_885_577}}
  - {test: periodic_bias, params: {samples: 2^20, points: 2^16}}
  - {test: bit_echo, params: {samples: 2^18}}
  # Dice and other whole numbers of a small range
  - {test: outcome_counts, weight: 500, optional: true}
  - {test: odds_frequencies, optional: true}
  - {test: odds_waits, weight: 4, optional: true}
  - {test: odds_succession, weight: 4, optional: true}
  - {test: odds_clumps, weight: 2, optional: true}
  # Numbers with a stated distribution
  - {test: value_fit, weight: 100, optional: true}
  - {test: value_extremes, weight: 20, optional: true}
