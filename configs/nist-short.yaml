# Suite nist with another sequence length, and a set number of sequences.
generators:
  - pcg64  # or the path of a capture
suite:
  - {test: nist_frequency, params: &all {sequence_length: 400_000, sequences: 55}}
  - {test: nist_block_frequency, params: *all}
  - {test: nist_cumulative_sums, params: *all}
  - {test: nist_runs, params: *all}
  - {test: nist_longest_run, params: *all}
  - {test: nist_rank, params: *all}
  - {test: nist_dft, params: *all}
  - {test: nist_non_overlapping_templates, params: *all}
  - {test: nist_overlapping_template, params: *all}
  - {test: nist_universal, params: *all}
  - {test: nist_approximate_entropy, params: *all}
  - {test: nist_random_excursions, params: *all}
  - {test: nist_random_excursions_variant, params: *all}
  - {test: nist_serial, params: {<<: *all, pattern_length: 15}}  # 16 needs 2^19 bits
  - {test: nist_linear_complexity, params: *all}
