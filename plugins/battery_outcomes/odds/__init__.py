"""Single outcomes, such as coin flips or loot, each with stated or equal odds."""
