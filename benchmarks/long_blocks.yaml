summary: The tests of long blocks, at the sizes at which `battery calibrate` checks them.
tests:
  - {id: block_bits_64k, test: block_bits, params: {samples: 2^14}}
  - {id: block_bits_1m, test: block_bits, params: {samples: 2^18}}
  - {id: near_repeats_64k, test: near_repeats, params: {samples: 2^14}}
  - {id: near_repeats_4m, test: near_repeats, params: {samples: 2^20}}
  - {test: subset_sums, params: {samples: 800}}
