summary: NIST SP 800-22 rev. 1a, in the order and with the default parameters of its program STS.
tests:
  - {test: nist_frequency}
  - {test: nist_block_frequency, params: {block_length: 128}}
  - {test: nist_cumulative_sums}
  - {test: nist_runs}
  - {test: nist_longest_run}
  - {test: nist_rank}
  - {test: nist_dft}
  - {test: nist_non_overlapping_templates, params: {template_length: 9}}
  - {test: nist_overlapping_template, params: {template_length: 9}}
  - {test: nist_universal}
  - {test: nist_approximate_entropy, params: {pattern_length: 10}}
  - {test: nist_random_excursions}
  - {test: nist_random_excursions_variant}
  - {test: nist_serial, params: {pattern_length: 16}}
  - {test: nist_linear_complexity, params: {block_length: 500}}
