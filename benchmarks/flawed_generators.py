"""The generators of the detection table: SmokeRand's by its names, and those in faults.py."""

from typing import NamedTuple


class Subject(NamedTuple):
    kind: str
    name: str  # NAME[:PARAMETER]
    bits: int


FAULT = "hardware fault"
CONTROL = "good (control)"

_BY_KIND = {
    CONTROL: {"sfc64": 64},
    "LCG modulo 2^k": {"drand48": 32, "lcg64": 32, "lcg96": 32, "lcg128": 64, "lcg128:x128u32": 32},
    "LCG modulo a prime": {"lcg32prime": 32, "lcg61prime": 32, "lcg64prime": 64},
    "polynomial modulo 2^k": {"coveyou128": 64, "tf0_64": 32},
    "multiply-with-carry": {"mwc1616": 32, "mwc64": 32, "mwc4691": 32, "cmwc4827": 32},
    "lagged Fibonacci": {"lfib_par:607+": 32, "lfib_par:9689+": 32, "alfib_lux": 32},
    "subtract-with-borrow": {"swblarge": 32, "cswb4288": 32, "swbw": 32},
    "linear": {"mt19937": 32, "well1024a": 32},
    "linear, weak scrambler": {"xoroshiro128p": 64, "xorshift64st": 64, "xorwow": 32, "ranq2": 64},
    "small state, hashed": {"splitmix32": 32, "mulberry32": 32, "xoroshiro32pp": 32},
    "weak mixer": {"splitmix_g1": 64, "wanghash64": 64},
    "rotate-add": {"ara32": 32, "flea32x1": 32, "ranrot32": 32, "sapparot": 32},
    FAULT: {
        "stuck_bit": 32,
        "biased_bit": 32,
        "cross_talk": 32,
        "stale_word": 32,
        "replayed_buffer": 32,
        "short_cycle": 32,
    },
}

SUBJECTS = [
    Subject(kind, name, bits) for kind, widths in _BY_KIND.items() for name, bits in widths.items()
]
