summary: The whole-word tests on twice the data each time, until a failure or a limit.
grow: {start: 2^20}
retests: three
# Costly tests taper, so that those which need distance rather than numbers get much further.
tests:
  # Faults of hardware and integration
  - {test: bit_faults, params: {taper: 2^29}}
  - {test: repeated_words}
  - {test: replay, params: {marks: 2^22}}
  # Algebraic structure
  - {test: hidden_lattice, params: {unshuffle: true}}
  - {test: lagged_sums, params: {share: 0.01, taper: 2^23, eight_terms_from: 2^18}}
  - {test: finite_differences}
  - {test: bit_complexity, params: {share: 0.004, length: 100_000, taper: 2^24}}
  - {id: rank_whole, test: bit_rank, params: {share: 0.02, size: 16384, taper: 2^24}}
  - {id: rank_low_8, test: bit_rank, params: {share: 0.02, size: 8192, low_bits: 8, taper: 2^24}}
  - {id: rank_low_2, test: bit_rank, params: {share: 0.02, size: 8192, low_bits: 2, taper: 2^24}}
  # Points
  - {id: repeats_low_32, test: word_repeats, params: {share: 0.125, taper: 2^23}}
  - {id: repeats_high_32, test: word_repeats, params: {share: 0.125, end: high, taper: 2^23}}
  - {id: repeats_64, test: word_repeats, params: {share: 0.125, points: 2^26, take_bits: 64, taper: 2^23}}
  - {id: repeats_low_20x2, test: word_repeats, params: {share: 0.125, points: 2^25, take_bits: 20, dimension: 2, taper: 2^23}}
  - {id: repeats_low_5x8, test: word_repeats, params: {share: 0.5, points: 2^25, take_bits: 5, dimension: 8, taper: 2^23}}
  - {id: spacings_low_32, test: word_spacings, params: {share: 0.03, taper: 2^23}}
  - {id: spacings_high_32, test: word_spacings, params: {share: 0.03, end: high, taper: 2^23}}
  - {id: spacings_64, test: word_spacings, params: {share: 0.06, take_bits: 64, taper: 2^23}}
  - {id: spacings_low_21x3, test: word_spacings, params: {share: 0.125, take_bits: 21, dimension: 3, taper: 2^23}}
  - {id: spacings_high_21x3, test: word_spacings, params: {share: 0.125, take_bits: 21, dimension: 3, end: high, taper: 2^23}}
  - {id: spacings_low_16x4, test: word_spacings, params: {share: 0.125, take_bits: 16, dimension: 4, taper: 2^23}}
  - {id: spacings_low_8x8, test: word_spacings, params: {share: 0.25, take_bits: 8, dimension: 8, taper: 2^23}}
  - {id: spacings_low_4x16, test: word_spacings, params: {share: 0.5, take_bits: 4, dimension: 16, taper: 2^23}}
  # Weak mixing
  - {id: triples_near, test: bit_triples, params: {share: 0.06, taper: 2^23}}
  - {id: triples_far, test: bit_triples, params: {share: 0.001, longest_lag: 640, taper: 2^23}}
  - {id: gaps_whole, test: word_gaps, params: {taper: 2^27}}
  - {id: gaps_low_8, test: word_gaps, params: {low_bits: 8, taper: 2^23}}
  - {id: gaps_low_1, test: word_gaps, params: {low_bits: 1, taper: 2^23}}
  - {test: residue_patterns, params: {taper: 2^23}}
  - {id: avalanche_32, test: avalanche, params: {share: 0.5, taper: 2^23}}
  - {id: avalanche_64, test: avalanche, params: {share: 0.5, levels: 3, word_bits: 64, taper: 2^23}}
  - {id: weights_words, test: weight_patterns, params: {taper: 2^23}}
  - {id: weights_bytes, test: weight_patterns, params: {share: 0.25, unit: byte, levels: 2, taper: 2^23}}
  - {id: weights_low_4, test: weight_patterns, params: {low_bits: 4, unit: byte, taper: 2^23}}
  - {id: weights_low_1, test: weight_patterns, params: {low_bits: 1, unit: byte, taper: 2^23}}
  # Relations of other kinds
  - {id: complexity_long, test: bit_complexity, params: {share: 0.0001, length: 2^18}}
  - {id: complexity_low_bit, test: bit_complexity, params: {share: 0.001, length: 2^21, low_bits: 1}}
  - {test: prime_recurrence, params: {share: 0.0001, at_most: 2^24, moduli: 2}}
  - {test: far_lags}
  - {id: triples_changes, test: bit_triples, params: {share: 0.0002, longest_lag: 640, changes: true}}
  - {test: twins, params: {kept: 2^26, spread: 64}}
  - {test: scattered_repeats, params: {share: 0.25, thinned: true}}
  - {id: tuples_halves, test: bit_tuples, params: {fields: [high16, low16]}}
  - {id: tuples_high, test: bit_tuples, params: {share: 0.06, fields: [high18, high9, high6, high4, high2]}}
  - {id: tuples_other, test: bit_tuples, params: {share: 0.06, fields: [middle6, middle2, low9, low3, weight, transitions]}}
  - {id: weights_transitions, test: weight_patterns, params: {share: 0.125, levels: 1, transitions: true}}
  - {id: repeats_high_10x4, test: word_repeats, params: {share: 0.03, points: 2^25, take_bits: 10, dimension: 4, end: high}}
  - {id: spacings_high_9x7, test: word_spacings, params: {share: 0.06, points: 2^25, take_bits: 9, dimension: 7, end: high}}
  # Faults of hardware that come and go
  - {test: bias_over_time}
  - {test: periodic_bias, params: {share: 0.002, points: 1_310_720}}
  - {test: bit_echo, params: {share: 0.001}}
