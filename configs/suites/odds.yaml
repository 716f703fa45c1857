summary: Outcomes against their stated odds, and then the choices that they stand for.
default_for: [odds]
any_size: true
tests:
  - {test: odds_frequencies}
  - {test: odds_waits, weight: 4}
  - {test: odds_succession, weight: 4}
  - {test: odds_clumps, weight: 2}
include: [fitted@3]
