"""Tokens: strings of symbols from one alphabet, such as session keys and UUIDs."""
