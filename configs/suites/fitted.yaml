summary: The tests of classic and most of quick's, sized to a file that is too short for quick.
default_for: [finite]
strength: 5
tests:
  # Faults of hardware and integration
  - {test: bit_faults}
  - {test: repeated_words}
  - {test: replay, params: {marks: 2^22}}
  # Algebraic structure
  - {test: hidden_lattice}
  - {test: lagged_sums}
  - {test: finite_differences, params: {least_bits: 8}}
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
  # classic
  - {test: frequency}
  - {test: kolmogorov_smirnov}
  - {test: moments}
  - {test: tails}
  - {test: bit_frequency}
  - {test: runs_up_down}
  - {test: runs_above_below}
  - {test: run_lengths, id: run_lengths_up, params: {up: true}}
  - {test: independent_runs, id: run_lengths_down, params: {up: false}}
  - {test: run_lengths_above_below}
  - {test: gap, id: gap_lower_half, params: {low: 0.0, high: 0.5}}
  - {test: gap, id: gap_top_tenth, params: {low: 0.9, high: 1.0}}
  - {test: digit_gap}
  - {test: poker, params: {length: 8}}
  - {test: poker_hands}
  - {test: autocorrelation}
  - {test: serial, id: serial_pairs, params: {dimension: 2}}
  - {test: serial, id: serial_triples, params: {dimension: 3}}
  - {test: serial_over, id: overlapping_pairs, params: {dimension: 2}}
  - {test: serial_over, id: overlapping_triples, params: {dimension: 3}}
  - {test: serial_over, id: overlapping_eights, params: {dimension: 8}}
  - {test: lattice}
  - {test: cycle}
