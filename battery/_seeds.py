"""Seeds for the several runs that one seed stands for."""

import hashlib


def derived_entropy(seed: int, number: int) -> int:
    """128 bits, hashed since many generators give related streams for neighbouring seeds."""
    return int.from_bytes(hashlib.sha256(f"{seed}/{number}".encode()).digest()[:16])
