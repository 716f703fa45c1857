summary: What assert_random runs on a generator, in about a second. Other data gets its default suite.
only_for: endless
tests:
  - {test: bit_faults, params: {at_most: 2^20}}
  - {test: repeated_words, params: {at_most: 2^20}}
  - {test: replay, params: {at_most: 2^20, marks: 2^18, shortest: true}}
  - {test: stalls, params: {at_most: 2^20}}
  - {test: duplicates, params: {at_most: 2^17}}
  - {id: repeats_64, test: word_repeats, params: {at_most: 2^20, take_bits: 64}}
  - {id: replay_unaligned, test: replay, params: {at_most: 2^20, marks: 2^18, shortest: true, unaligned: true}}
include: [classic@2]
