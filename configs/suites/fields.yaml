summary: Each field of a table by its own default suite, and then the fields together.
default_for: [fields]
any_size: true
tests:
  - {test: field_pairs, weight: 4}
  - {test: field_lags, weight: 2}
  - {test: field_combinations, weight: 2}
  - {test: field_agreement, weight: 2, optional: true}
  - {test: field_balance, weight: 2, optional: true}
  - {test: field_copies, optional: true}
