summary: The tests of standard and classic, sized to a long file, all of which is searched for faults.
default_for: [finite]
strength: 20
tests:
  # Algebraic structure
  - {test: hidden_lattice, params: {at_most: 2^17, unshuffle: true}}
  - {test: lagged_sums, params: {at_most: 2^19, eight_terms_from: 2^19}}
  - {id: rank_whole, test: bit_rank, params: {at_most: 2^26, size: 8192}}
  - {id: rank_low_8, test: bit_rank, params: {at_most: 2^24, size: 4096, low_bits: 8}}
  - {id: rank_low_2, test: bit_rank, params: {at_most: 2^24, size: 4096, low_bits: 2}}
  - {test: bit_complexity, params: {at_most: 2^23, length: 100_000}}
  - {test: finite_differences, params: {at_most: 2^31}}
  # Repeats and weak mixing
  - {id: repeats_low_32, test: word_repeats, params: {at_most: 2^24}}
  - {id: repeats_high_32, test: word_repeats, params: {at_most: 2^24, end: high}}
  - {id: triples_near, test: bit_triples, params: {at_most: 2^25}}
  - {id: triples_far, test: bit_triples, params: {at_most: 2^18, longest_lag: 640}}
  - {test: residue_patterns, params: {at_most: 2^28}}
  - {id: gaps_whole, test: word_gaps, params: {at_most: 2^28}}
  - {id: gaps_low_8, test: word_gaps, params: {at_most: 2^28, low_bits: 8}}
  - {id: gaps_low_1, test: word_gaps, params: {at_most: 2^28, low_bits: 1}}
  - {id: avalanche_32, test: avalanche, params: {at_most: 2^28}}
  - {id: avalanche_64, test: avalanche, params: {at_most: 2^28, levels: 3, word_bits: 64}}
  - {id: weights_words, test: weight_patterns, params: {at_most: 2^29}}
  - {id: weights_bytes, test: weight_patterns, params: {at_most: 2^27, unit: byte, levels: 2}}
  - {id: weights_low_4, test: weight_patterns, params: {at_most: 2^28, low_bits: 4, unit: byte}}
  - {id: weights_low_1, test: weight_patterns, params: {at_most: 2^29, low_bits: 1, unit: byte}}
  # Faults of hardware and integration
  - {test: bit_faults, params: {to_the_end: true}}
  - {test: repeated_words}
  - {id: replay_short, test: replay, params: {at_most: 2^27, marks: 2^23, shortest: true}}
  - {id: replay_long, test: replay, params: {marks: 2^23, shortest: true}}
  # Points
  - {id: spacings_low_32, test: word_spacings, params: {at_most: 2^24}}
  - {id: spacings_high_32, test: word_spacings, params: {at_most: 2^24, end: high}}
  - {id: spacings_low_8x4, test: word_spacings, params: {at_most: 2^24, take_bits: 8, dimension: 4}}
  - {id: spacings_low_4x8, test: word_spacings, params: {at_most: 2^24, take_bits: 4, dimension: 8}}
  - {id: spacings_64, test: word_spacings, params: {at_most: 2^25, take_bits: 64}}
  - {id: spacings_low_32x2, test: word_spacings, params: {at_most: 2^25, dimension: 2}}
  - {id: spacings_low_21x3, test: word_spacings, params: {at_most: 50_331_648, take_bits: 21, dimension: 3}}
  - {id: spacings_high_21x3, test: word_spacings, params: {at_most: 50_331_648, take_bits: 21, dimension: 3, end: high}}
  - {id: spacings_low_16x4, test: word_spacings, params: {at_most: 2^26, take_bits: 16, dimension: 4}}
  - {id: spacings_low_8x8, test: word_spacings, params: {at_most: 2^27, take_bits: 8, dimension: 8}}
  - {id: spacings_decimated, test: word_spacings, params: {at_most: 2^27, take_bits: 4, dimension: 8, stride: 4096}}
  - {id: repeats_low_20x2, test: word_repeats, params: {at_most: 2^26, points: 2^25, take_bits: 20, dimension: 2}}
  - {id: repeats_low_13x3, test: word_repeats, params: {at_most: 100_663_296, points: 2^25, take_bits: 13, dimension: 3}}
  - {id: repeats_low_8x5, test: word_repeats, params: {at_most: 167_772_160, points: 2^25, take_bits: 8, dimension: 5}}
  - {id: repeats_low_5x8, test: word_repeats, params: {at_most: 2^28, points: 2^25, take_bits: 5, dimension: 8}}
  - {id: gap_eighth, test: gap, params: {samples: 6_000_000, low: 0.0, high: 0.125}}
include: [smallcrush@1, classic@2, faults@1]
then:
  # Algebraic structure
  - {test: prime_recurrence, params: {at_most: 2^27, longest_order: 8192, moduli: 4}}
  - {test: far_lags, params: {at_most: 5_000_000_000}}
  - {id: triples_changes, test: bit_triples, params: {at_most: 2^18, longest_lag: 640, changes: true}}
  # Weak mixing
  - {test: twins, params: {at_most: 2^29, kept: 2^24}}
  - {test: scattered_repeats, params: {at_most: 2^27}}
  - {id: tuples_high, test: bit_tuples, params: {at_most: 2^28, fields: [high9, high6, high4, high2]}}
  - {id: tuples_other, test: bit_tuples, params: {at_most: 2^27, fields: [high18, middle6, middle2, low9, low3]}}
  - {id: tuples_weights, test: bit_tuples, params: {at_most: 2^28, fields: [weight, transitions]}}
  - {id: weights_transitions, test: weight_patterns, params: {at_most: 2^29, levels: 1, transitions: true}}
  # Faults of hardware
  - {test: bias_over_time}
  - {test: periodic_bias, params: {at_most: 20_971_520, points: 1_310_720}}
  - {test: bit_echo, params: {at_most: 4_784_128}}
  # Points of high and middle bits
  - {id: overlaps_high_20x2, test: collision_over, params: {samples: 2^25, divisions: 2^20, dimension: 2}}
  - {id: overlaps_high_10x4, test: collision_over, params: {samples: 2^25, divisions: 2^10, dimension: 4}}
  - {id: overlaps_high_5x8, test: collision_over, params: {samples: 2^25, divisions: 2^5, dimension: 8}}
  - {id: overlaps_high_2x20, test: collision_over, params: {samples: 2^25, divisions: 4, dimension: 20}}
  - {id: overlaps_middle_10x4, test: collision_over, params: {samples: 2^25, skip_bits: 20, divisions: 2^10, dimension: 4}}
  - {id: spacings_high_31x2, test: word_spacings, params: {at_most: 2^26, points: 2^25, take_bits: 31, dimension: 2, end: high}}
  - {id: spacings_high_16x4, test: word_spacings, params: {at_most: 2^27, points: 2^25, take_bits: 16, dimension: 4, end: high}}
  - {id: spacings_high_9x7, test: word_spacings, params: {at_most: 234_881_024, points: 2^25, take_bits: 9, dimension: 7, end: high}}
  # Dice and other whole numbers of a small range
  - {test: outcome_counts, weight: 500, optional: true}
  - {test: odds_frequencies, optional: true}
  - {test: odds_waits, weight: 4, optional: true}
  - {test: odds_succession, weight: 4, optional: true}
  - {test: odds_clumps, weight: 2, optional: true}
  # The rest of a long file, for the costly tests that read only its start
  - {id: bit_echo_spread, test: bit_echo, params: {samples: 4_784_128}, spread: true, optional: true}
  - {id: periodic_bias_spread, test: periodic_bias, params: {samples: 20_971_520, points: 1_310_720}, spread: true, optional: true}
  - {id: autocorrelation_spread, test: autocorrelation, params: {samples: 2^21}, spread: true, optional: true}
  - {id: triples_spread, test: serial_over, params: {samples: 2^21, dimension: 3}, spread: true, optional: true}
  - {id: tuples_spread, test: bit_tuples, params: {samples: 2^27, fields: [high9, high4, middle6, low9, low3]}, spread: true, optional: true}
  # The long blocks of ciphers and hashes
  - {test: block_bits, optional: true}
  - {test: near_repeats, optional: true}
  - {test: subset_sums, optional: true}
  # Numbers with a stated distribution
  - {test: value_fit, weight: 100, optional: true}
  - {test: value_extremes, weight: 20, optional: true}
