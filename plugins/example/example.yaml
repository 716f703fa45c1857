generators:
  - xorshift32
  - {name: xorshift32, label: other shifts, params: {a: 5, b: 17, c: 13}}
suite:
  - {test: rising_pairs, params: {samples: 1e6}}
  - gap
seed: 1
