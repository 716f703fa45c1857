# The tests of tuples, twins, far lags and collisions, at sizes that allow 2,000 runs.
tests:
  - {id: tuples_small, test: bit_tuples, params: {samples: 2^13, fields: [high18, high9, high2, low3, weight, transitions]}}
  - {id: tuples, test: bit_tuples, params: {samples: 2^20, fields: [high18, high6, middle2, weight]}}
  - {id: far_lags_small, test: far_lags, params: {samples: 2^13}}
  - {test: far_lags, params: {samples: 2^19}}
  - {id: twins_small, test: twins, params: {samples: 2^13}}
  - {id: twins_in_step, test: twins, params: {samples: 2^24, kept: 2^18}}
  - {id: twins_dense, test: twins, params: {samples: 2^17}}
  - {id: scattered_small, test: scattered_repeats, params: {samples: 2^12}}
  - {id: scattered_thinned, test: scattered_repeats, params: {samples: 2^24, thinned: true}}
  - {id: sums_eight, test: lagged_sums, params: {samples: 2^10, eight_terms_from: 2^10}}
  - {id: complexity_low_bit, test: bit_complexity, params: {samples: 2^14, low_bits: 1}}
  - {id: unshuffled, test: hidden_lattice, params: {samples: 2^13, unshuffle: true}}
  - {id: triples_changes, test: bit_triples, params: {samples: 2^15, changes: true}}
  - {id: weights_transitions, test: weight_patterns, params: {samples: 2^19, levels: 1, transitions: true}}
  - {test: wide_collisions, params: {take_bits: 32}}
