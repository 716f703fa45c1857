summary: Shuffles and lottery draws as whole rows, and then the choices that they stand for.
default_for: [draws]
any_size: true
tests:
  - {test: draw_places}
  - {test: draw_values}
  - {test: draw_structure}
  - {test: draw_pairs}
  - {test: draw_succession}
  - {test: same_records}
include: [fitted@2]
