"""`battery verify`: runs a stored report again. Anyone may have written it."""
