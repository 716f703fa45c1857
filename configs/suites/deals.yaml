summary: Shoes, bags, hands, weighted draws and long shuffles, and then the choices behind them.
default_for: [deals]
any_size: true
tests:
  - {test: deal_places, weight: 40}
  - {test: deal_pairs, weight: 8}
  - {test: deal_succession, weight: 4, optional: true}
  - {test: card_hands, weight: 8, optional: true}
include: [fitted@3]
