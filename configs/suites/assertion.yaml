summary: What assert_random runs on a generator, in about a second. Other data gets its default suite.
only_for: endless
tests:
  - {test: bit_faults, params: {at_most: 2^21}}
  - {test: repeated_words, params: {at_most: 2^21}}
  - {test: replay, params: {at_most: 2^21, marks: 2^19, shortest: true}}
  - {test: stalls, params: {at_most: 2^21}}
  - {test: duplicates, params: {at_most: 2^17}}
  - {id: repeats_64, test: word_repeats, params: {at_most: 2^21, take_bits: 64}}
  - {id: replay_unaligned, test: replay, params: {at_most: 2^21, marks: 2^19, shortest: true, unaligned: true}}
include: [classic@2]
then:
  - {test: bias_over_time, params: {at_most: 2^21}}
  # Dice and other whole numbers of a small range
  - {test: outcome_counts, weight: 500, optional: true}
  - {test: odds_frequencies, optional: true}
  - {test: odds_waits, weight: 4, optional: true}
  - {test: odds_succession, weight: 4, optional: true}
  - {test: odds_clumps, weight: 2, optional: true}
  # Numbers with a stated distribution
  - {test: value_fit, weight: 100, optional: true}
  - {test: value_extremes, weight: 20, optional: true}
