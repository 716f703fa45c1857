summary: A few seconds on whole words, low bits and hardware faults included, and SmallCrush.
default_for: [endless, finite]
strength: 10
tests:
  - {test: hidden_lattice, params: {values: 2^17}}
  - {test: lagged_sums, params: {values: 2^17}}
  - {test: finite_differences, params: {values: 2^24}}
  - {test: bit_complexity, params: {values: 2^20, length: 2^14}}
  - {id: rank_whole, test: bit_rank, params: {values: 2^22, size: 2048}}
  - {id: rank_low_1, test: bit_rank, params: {values: 2^22, size: 1024, low_bits: 1}}
  - {id: repeats_low, test: word_repeats, params: {values: 2^22}}
  - {id: repeats_high, test: word_repeats, params: {values: 2^22, end: high}}
  - {id: spacings_low_32, test: word_spacings, params: {values: 2^22}}
  - {id: spacings_high_32, test: word_spacings, params: {values: 2^22, end: high}}
  - {id: spacings_low_8x4, test: word_spacings, params: {values: 2^23, take_bits: 8, dimension: 4}}
  - {id: spacings_low_4x8, test: word_spacings, params: {values: 2^23, take_bits: 4, dimension: 8}}
  - {id: spacings_decimated, test: word_spacings, params: {values: 2^24, take_bits: 4, dimension: 8, stride: 512}}
  - {id: spacings_low_21x3, test: word_spacings, params: {values: 12e6, take_bits: 21, dimension: 3}}
  - {id: spacings_low_8x8, test: word_spacings, params: {values: 2^25, take_bits: 8, dimension: 8}}
  - {test: word_gaps, params: {values: 2^24}}
  - {id: weights_words, test: weight_patterns, params: {values: 2^25}}
  - {id: weights_bytes, test: weight_patterns, params: {values: 2^23, unit: byte, levels: 2}}
  - {test: avalanche, params: {values: 2^24, levels: 6}}
  - {test: bit_coupling, params: {values: 2^24}}
  - {test: repeated_words, params: {values: 2^25}}
  - {test: replay, params: {values: 2^25}}
