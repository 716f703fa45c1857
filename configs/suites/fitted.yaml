summary: The tests of classic and most of quick, sized to a file that is too short for fitted_long.
default_for: [finite]
strength: 5
any_size: true
tests:
  # Faults of hardware and integration
  - {test: bit_faults, params: {to_the_end: true}}
  - {test: repeated_words}
  - {test: replay, params: {marks: 2^22, shortest: true}}
  # Algebraic structure
  - {test: hidden_lattice, params: {unshuffle: true}}
  - {test: lagged_sums}
  - {test: finite_differences}
  - {test: bit_complexity}
  - {test: bit_rank}
  # Points
  - {id: repeats_low_32, test: word_repeats}
  - {id: repeats_high_32, test: word_repeats, params: {end: high}}
  - {id: spacings_low_32, test: word_spacings, params: {share: 0.5}}
  - {id: spacings_64, test: word_spacings, params: {take_bits: 64}}
  - {id: spacings_low_21x3, test: word_spacings, params: {take_bits: 21, dimension: 3}}
  - {id: spacings_low_8x4, test: word_spacings, params: {take_bits: 8, dimension: 4}}
  - {id: spacings_low_8x8, test: word_spacings, params: {take_bits: 8, dimension: 8}}
  # Weak mixing
  - {test: bit_triples, params: {share: 0.125}}
  - {test: word_gaps}
  - {test: residue_patterns}
  - {test: avalanche, params: {levels: 6}}
  - {id: weights_words, test: weight_patterns}
  - {id: weights_low_2, test: weight_patterns, params: {low_bits: 2}}
include: [classic@2, faults@1]
weights: {frequency: 6, kolmogorov_smirnov: 5}  # what short data can show best
then:
  - {test: prime_recurrence, params: {moduli: 2}}
  - {test: far_lags}
  - {test: twins, params: {kept: 2^22}}
  - {test: bit_tuples, params: {fields: [high18, high9, high4, high2, middle4, low9, low3, weight, transitions]}}
  - {id: weights_transitions, test: weight_patterns, params: {levels: 1, transitions: true}}
  - {test: bias_over_time}
  - {test: periodic_bias, params: {at_most: 20_971_520, points: 1_310_720}}
  - {test: bit_echo, params: {at_most: 4_784_128}}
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
  # The long blocks of ciphers and hashes
  - {test: block_bits, optional: true}
  - {test: near_repeats, optional: true}
  - {test: subset_sums, optional: true}
  # Numbers with a stated distribution
  - {test: value_fit, weight: 100, optional: true}
  - {test: value_extremes, weight: 20, optional: true}
