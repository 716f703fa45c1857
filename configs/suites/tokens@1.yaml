summary: Tokens and UUIDs as whole records, and then the symbols or bytes that they spell.
default_for: [tokens]
any_size: true
tests:
  - {test: token_places}
  - {test: token_pairs}
  - {test: same_records}
include: [fitted@2]
