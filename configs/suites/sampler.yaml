summary: A sampler against its --dist or --reference, and the independence of its values. It is quick.
default_for: [vectors, reference]
any_size: true
tests:
  - {test: value_fit, weight: 100, optional: true}
  - {test: value_extremes, weight: 20, optional: true}
  - {test: vector_constraints, optional: true}
  - {test: vector_fit, weight: 100, optional: true}
  - {test: reference_fit, weight: 100, optional: true}
  - {test: repeated_words, params: {at_most: 2^21}}
  - {test: replay, params: {at_most: 2^21, marks: 2^19, shortest: true}}
  - {test: duplicates, params: {at_most: 2^17}}
  - {test: bias_over_time, params: {at_most: 2^21}}
include: [classic@2]
