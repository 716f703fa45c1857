summary: Outcomes against their stated odds, and then the choices that they stand for.
default_for: [odds]
any_size: true
tests:
  - {test: odds_frequencies, params: {whole_numbers: false}}
  - {test: odds_waits, params: {whole_numbers: false}}
  - {test: odds_succession, params: {whole_numbers: false}}
  - {test: odds_clumps, params: {whole_numbers: false}}
include: [fitted@2]
