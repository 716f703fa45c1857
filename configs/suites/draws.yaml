summary: Shuffles and lottery draws as whole rows, and then the choices that they stand for.
default_for: [draws]
any_size: true
tests:
  - {test: draw_places, weight: 40}
  - {test: draw_values}
  - {test: draw_structure, weight: 8}
  - {test: draw_pairs, weight: 4}
  - {test: draw_succession, weight: 4}
  - {test: same_records, weight: 2}
include: [fitted@3]
then:
  - {test: card_hands, weight: 8, optional: true}
