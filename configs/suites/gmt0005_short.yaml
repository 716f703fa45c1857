summary: The 12 tests that GM/T 0005-2021 has for sequences of 20,000 bits.
tests:
  - {test: gmt_monobit, params: {sequence_length: 20000}}
  - {test: gmt_block_frequency, params: {sequence_length: 20000, block_length: 1000}}
  - {id: gmt_poker_4, test: gmt_poker, params: {sequence_length: 20000, pattern_length: 4}}
  - {id: gmt_poker_8, test: gmt_poker, params: {sequence_length: 20000, pattern_length: 8}}
  - {id: gmt_overlapping_3, test: gmt_overlapping, params: {sequence_length: 20000, pattern_length: 3}}
  - {id: gmt_overlapping_5, test: gmt_overlapping, params: {sequence_length: 20000, pattern_length: 5}}
  - {test: gmt_runs, params: {sequence_length: 20000}}
  - {test: gmt_runs_distribution, params: {sequence_length: 20000}}
  - {test: gmt_longest_run, params: {sequence_length: 20000}}
  - {id: gmt_binary_derivative_3, test: gmt_binary_derivative, params: {sequence_length: 20000, order: 3}}
  - {id: gmt_binary_derivative_7, test: gmt_binary_derivative, params: {sequence_length: 20000, order: 7}}
  - {id: gmt_autocorrelation_2, test: gmt_autocorrelation, params: {sequence_length: 20000, lag: 2}}
  - {id: gmt_autocorrelation_8, test: gmt_autocorrelation, params: {sequence_length: 20000, lag: 8}}
  - {id: gmt_autocorrelation_16, test: gmt_autocorrelation, params: {sequence_length: 20000, lag: 16}}
  - {test: gmt_cumulative_sums, params: {sequence_length: 20000}}
  - {id: gmt_approximate_entropy_2, test: gmt_approximate_entropy, params: {sequence_length: 20000, pattern_length: 2}}
  - {id: gmt_approximate_entropy_5, test: gmt_approximate_entropy, params: {sequence_length: 20000, pattern_length: 5}}
  - {test: gmt_dft, params: {sequence_length: 20000}}
