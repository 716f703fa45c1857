summary: Tokens and UUIDs as whole records, and then the symbols or bytes that they spell.
default_for: [tokens]
any_size: true
tests:
  - {test: token_places, weight: 40}
  - {test: token_pairs, weight: 8}
  - {test: same_records, weight: 4}
include: [fitted@3]
